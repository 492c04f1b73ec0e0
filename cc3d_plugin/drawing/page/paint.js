// Painting a frame. The lattice is filled in screen pixel by screen pixel, so the cost does not grow with its size.
// `look` is {view, map, dots, colors, cellColor(row), ramp(value), chosen, tracks}; colours are [r, g, b].

const [WHITE, CHOSEN] = [
  [255, 255, 255],
  [255, 245, 120],
];
const rgbOf = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
const mix = (one, other, share) => one.map((value, i) => Math.round(value + (other[i] - value) * share));
const opaque = ([r, g, b]) => (255 << 24) | (b << 16) | (g << 8) | r;

function paint(camera, frame, look) {
  const context = camera.canvas.getContext("2d");
  const [[x0, x1], [y0, y1]] = camera.ranges;
  const [left, top, right, bottom] = [...camera.toCanvas(x0, y1), ...camera.toCanvas(x1, y0)].map(Math.round);
  const box = { left, top, width: Math.max(right - left, 1), height: Math.max(bottom - top, 1) };
  context.clearRect(0, 0, camera.canvas.width, camera.canvas.height);
  context.putImageData(latticeImage(camera, frame, look, box), left, top);

  context.save();
  context.beginPath();
  context.rect(left, top, box.width, box.height);
  context.clip();
  context.lineCap = context.lineJoin = "round";
  if (look.view === "tracks") paintTracks(context, camera, frame, look);
  if (look.view === "cells") paintPolarity(context, camera, frame);
  if (look.dots) paintTypeDots(context, camera, frame, look);
  else if (look.view === "cells") paintEvents(context, camera, frame);
  paintEdges(context, camera);
  if (frame.target_line) paintTargetLine(context, camera, frame.target_line);
  context.restore();
  paintStars(context, camera, frame.target_points);
  paintScaleBar(context, camera, box);
}

function latticeImage(camera, frame, look, { left, top, width, height }) {
  const { canvas, centre, scale, density } = camera;
  const xs = Array.from({ length: width }, (_, i) => centre[0] + (left + i + 0.5 - canvas.width / 2) / scale);
  const ys = Array.from({ length: height }, (_, j) => centre[1] - (top + j + 0.5 - canvas.height / 2) / scale);
  const sampled = (raster) => ({
    values: raster?.values ?? [0],
    across: Int32Array.from(xs, (x) => raster?.offset(0, x)),
    down: Int32Array.from(ys, (y) => raster?.offset(1, y)),
  });
  const [labels, map, adhesive] = [frame.labels, frame.map, frame.adhesive].map(sampled);
  const levels = Array.from({ length: 256 }, (_, level) => (frame.map ? look.ramp(frame.map.valueOf(level)) : WHITE));
  const ground = Int32Array.from(levels, opaque);
  const bare =
    frame.adhesive && !look.map
      ? Int32Array.from(levels, (rgb) => opaque(mix(rgb, rgbOf(DATA.non_adhesive), 0.6)))
      : ground;
  const fill = Int32Array.from([0, ...frame.cells.type], (_, label) => {
    const color = label && look.cellColor(label - 1);
    return color ? opaque(color) : 0;
  });
  const outlined = scale * frame.cell_width_um > 7 * density;
  const outline = opaque(look.view === "tracks" ? [190, 190, 190] : look.map ? [90, 90, 90] : [20, 20, 20]);
  const [chosen, thin] = [look.chosen + 1, Math.round(density)];

  const image = new ImageData(width, height);
  const pixels = new Int32Array(image.data.buffer);
  const labelAt = (i, j) =>
    labels.values[
      labels.across[Math.min(Math.max(i, 0), width - 1)] + labels.down[Math.min(Math.max(j, 0), height - 1)]
    ];
  const deepInside = (i, j, d) =>
    [
      [i - d, j],
      [i + d, j],
      [i, j - d],
      [i, j + d],
    ].every((near) => labelAt(...near) === chosen);
  for (let j = 0, at = 0; j < height; j++) {
    const [row, above] = [labels.down[j], labels.down[Math.max(j - 1, 0)]];
    for (let i = 0, before = labels.values[labels.across[0] + row]; i < width; i++, at++) {
      const label = labels.values[labels.across[i] + row];
      if (chosen && label === chosen && !deepInside(i, j, 2 * thin + 1))
        pixels[at] = opaque(deepInside(i, j, thin) ? CHOSEN : [0, 0, 0]);
      else if (outlined && (label !== before || label !== labels.values[labels.across[i] + above]))
        pixels[at] = outline;
      else if (fill[label]) pixels[at] = fill[label];
      else
        pixels[at] = (adhesive.values[adhesive.across[i] + adhesive.down[j]] ? ground : bare)[
          map.values[map.across[i] + map.down[j]]
        ];
      before = label;
    }
  }
  return image;
}
