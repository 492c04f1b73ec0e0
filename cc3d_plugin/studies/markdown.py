"""Findings as Markdown tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from cc3d_plugin.studies.criteria import Claim, Tables

CLAIM_COLUMNS = ("Claim", "Criterion", "Effect [95% interval]", "Verdict", "Single runs")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def effects(claim: Claim, tables: Tables) -> list[str]:
    return [f"{check.on(tables):.{check.digits}f}" for check in claim.checks]


def marked_effects(claim: Claim, tables: Tables) -> str:
    marks = ["✓" if check.passes(tables) else "✗" for check in claim.checks]
    return "<br>".join(f"{effect} {mark}" for effect, mark in zip(effects(claim, tables), marks, strict=True))


def single_runs(claim: Claim, tables: Tables) -> str:
    singles = claim.singles(tables)
    return "" if singles is None else f"{singles.sum()}/{len(singles)}"


def claims_table(first: str, claims: Iterable[Claim], tables: Tables, *more: Sequence[str]) -> str:
    """`first` heads the column of the claims' `figure`."""
    rows = []
    for claim in claims:
        found = marked_effects(claim, tables), f"**{claim.verdict(tables)}**", single_runs(claim, tables)
        rows.append([claim.figure, claim.statement, "<br>".join(check.criterion for check in claim.checks), *found])
    return table((first, *CLAIM_COLUMNS), [*rows, *more])
