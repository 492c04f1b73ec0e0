// What is drawn over the lattice: tracks, dots, polarity, divisions and deaths, edges, targets and the scale bar.

/** Strokes a path once for each [colour, width]. */
function stroke(context, camera, path, ...pens) {
  for (const [color, width] of pens) {
    Object.assign(context, { strokeStyle: color, lineWidth: width * camera.density });
    context.stroke(path);
  }
}

/** Adds a segment, and its periodic images, to a path. */
function segmentAdder(camera) {
  const { tiles, scale, canvas } = camera;
  const [originX, originY] = camera.toCanvas(0, 0);
  return (path, x0, y0, x1, y1) => {
    for (const [dx, dy] of tiles) {
      const [a, b, c, d] = [
        originX + (x0 + dx) * scale,
        originY - (y0 + dy) * scale,
        originX + (x1 + dx) * scale,
        originY - (y1 + dy) * scale,
      ];
      if (Math.max(a, c) < 0 || Math.max(b, d) < 0 || Math.min(a, c) > canvas.width || Math.min(b, d) > canvas.height)
        continue;
      path.moveTo(a, b);
      path.lineTo(c, d);
    }
  };
}

function paintTracks(context, camera, frame, { tracks, colors, chosen }) {
  const [paths, followed, add] = [DATA.types.map(() => new Path2D()), new Path2D(), segmentAdder(camera)];
  const { id, step, type, x, y } = tracks;
  const wrapping = (value, axis) => (camera.wraps[axis] ? modulo(value, camera.extent[axis]) - value : 0);
  for (let k = 1; k < id.length; k++) {
    if (id[k] !== id[k - 1] || step[k] > frame.step) continue;
    const [dx, dy] = [wrapping(x[k - 1], 0), wrapping(y[k - 1], 1)];
    add(
      id[k] === frame.cells.cell_id[chosen] ? followed : paths[type[k]],
      x[k - 1] + dx,
      y[k - 1] + dy,
      x[k] + dx,
      y[k] + dy,
    );
  }
  const thin = DATA.types.some((kind) => kind.motile) ? 0.6 : 1.2;
  DATA.types.forEach((kind, k) => kind.motile || stroke(context, camera, paths[k], [colors[k], thin]));
  DATA.types.forEach((kind, k) => kind.motile && stroke(context, camera, paths[k], ["white", 4], [colors[k], 2.2]));
  stroke(context, camera, followed, ["white", 5], ["black", 2.5]);
}

function paintTypeDots(context, camera, { cells, cell_width_um }, { colors }) {
  const [paths, add] = [DATA.types.map(() => new Path2D()), segmentAdder(camera)];
  const size = Math.min((0.4 * cell_width_um * camera.scale) / camera.density, 12);
  cells.type.forEach(
    (type, k) =>
      cells.x_um[k] === null || add(paths[type], cells.x_um[k], cells.y_um[k], cells.x_um[k] + 1e-3, cells.y_um[k]),
  );
  paths.forEach((path, type) => stroke(context, camera, path, ["white", 1.3 * size], [colors[type], size]));
}

/** An arrow on each crawling cell, unless it would be too small to read. */
function paintPolarity(context, camera, { cells, cell_width_um }) {
  const [path, add] = [new Path2D(), segmentAdder(camera)];
  const size = Math.min((0.08 * cell_width_um * camera.scale) / camera.density, 4);
  if (size < 0.5) return;
  for (const [[x0, y0], [x, y]] of cells.polarity) {
    const [dx, dy] = [0.3 * (x0 - x), 0.3 * (y0 - y)];
    add(path, x0, y0, x, y);
    for (const side of [0.7, -0.7]) add(path, x + dx - side * dy, y + dy + side * dx, x, y);
  }
  stroke(context, camera, path, ["black", 1.8 * size], ["white", size]);
}

/** A link between sisters, and a cross where a cell died. */
function paintEvents(context, camera, { cells, cell_width_um }) {
  const [links, ends, crosses, add] = [new Path2D(), new Path2D(), new Path2D(), segmentAdder(camera)];
  const [size, arm] = [Math.min((0.25 * cell_width_um * camera.scale) / camera.density, 8), 0.2 * cell_width_um];
  for (const link of cells.divisions) {
    add(links, ...link.flat());
    for (const [x, y] of link) add(ends, x, y, x + 1e-3, y);
  }
  for (const [x, y] of cells.deaths) for (const up of [arm, -arm]) add(crosses, x - arm, y - up, x + arm, y + up);
  stroke(context, camera, links, ["white", size / 2.5]);
  stroke(context, camera, ends, ["black", 1.3 * size], ["white", size]);
  stroke(context, camera, crosses, ["black", size], ["white", size / 2]);
}

/** The lattice's edges: solid for a wall, dashed for a seam. */
function paintEdges(context, camera) {
  const [[width, height], add] = [camera.extent, segmentAdder(camera)];
  const sides = [
    [
      [0, 0, 0, height],
      [width, 0, width, height],
    ],
    [
      [0, 0, width, 0],
      [0, height, width, height],
    ],
  ];
  camera.wraps.forEach((wraps, axis) => {
    const path = new Path2D();
    for (const side of sides[axis]) add(path, ...side);
    context.setLineDash(wraps ? [6 * camera.density, 7 * camera.density] : []);
    stroke(context, camera, path, ["#566173", 2]);
  });
  context.setLineDash([]);
}

function paintTargetLine(context, camera, [[x0, y0], [x1, y1]]) {
  const [path, far] = [
    new Path2D(),
    (Math.hypot(...camera.extent) + Math.hypot(x0, y0)) / Math.hypot(x1 - x0, y1 - y0),
  ];
  path.moveTo(...camera.toCanvas(x0 - far * (x1 - x0), y0 - far * (y1 - y0)));
  path.lineTo(...camera.toCanvas(x0 + far * (x1 - x0), y0 + far * (y1 - y0)));
  stroke(context, camera, path, ["black", 4.5], [DATA.target, 3]);
}

function paintStars(context, camera, points) {
  const images = points.flatMap(([x, y]) => camera.tiles.map(([dx, dy]) => [x + dx, y + dy]));
  const shown = (point) =>
    camera.ranges.every(([low, high], axis) => point[axis] > low - 1e-6 && point[axis] < high + 1e-6);
  for (const point of images.filter(shown)) {
    const [[x, y], star] = [camera.toCanvas(...point), new Path2D()];
    for (let k = 0; k <= 10; k++) {
      const radius = (k % 2 ? 4 : 9.5) * camera.density;
      star.lineTo(x + radius * Math.sin((k * Math.PI) / 5), y - radius * Math.cos((k * Math.PI) / 5));
    }
    context.fillStyle = DATA.target;
    context.fill(star);
    stroke(context, camera, star, ["black", 0.8]);
  }
}

function paintScaleBar(context, { scale, density }, box) {
  const length = roundBelow(box.width / scale / 4.5);
  const [bar, label] = [length * scale, `${format(length)} µm`];
  Object.assign(context, {
    font: `${12 * density}px system-ui, sans-serif`,
    textAlign: "center",
    fillStyle: "#ffffffe6",
  });
  const width = Math.max(bar, context.measureText(label).width) + 10 * density;
  const [middle, bottom] = [box.left + box.width - 6 * density - width / 2, box.top + box.height - 6 * density];
  context.fillRect(middle - width / 2, bottom - 26 * density, width, 26 * density);
  context.fillStyle = "black";
  context.fillRect(middle - bar / 2, bottom - 8 * density, bar, 3 * density);
  context.fillText(label, middle, bottom - 12 * density);
}
