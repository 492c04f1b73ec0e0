"""The physics that both engines share. It knows no engine and reads no files."""
