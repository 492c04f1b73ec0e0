// The text and the chart around a run's picture. They show `state`, which run.js keeps.

function showLegend() {
  const {
    frame,
    shown: { view, variable, map },
  } = state;
  const colors = typeColors();
  const events = view === "cells" && !variable;
  const more = [
    frame.adhesive && !map && swatch(`${DATA.non_adhesive}99`, "not adhesive"),
    frame.target_points.length && element("span", {}, "★ attraction point"),
    frame.target_line && swatch(DATA.target, "target line"),
    frame.direction_deg !== null &&
      element("span", {}, `motile cells head ${format(frame.direction_deg)}° anticlockwise from →`),
    view === "cells" && frame.cells.polarity.length && element("span", {}, "⇨ polarity"),
    events && frame.cells.divisions.length && element("span", {}, `○–○ divided since step ${frame.since}`),
    events && frame.cells.deaths.length && element("span", {}, `✕ died since step ${frame.since}`),
    DATA.lattice.wraps.includes(true) && element("span", {}, "dashed edges wrap round"),
  ];
  byId("legend").replaceChildren(...DATA.types.map((kind, k) => swatch(colors[k], kind.name)), ...more.filter(Boolean));
  const scale = DATA.scales[variable ?? (frame.map && frame.mapName)];
  byId("scale").hidden = !scale;
  if (!scale) return;
  for (const part of ["label", "low", "high"]) byId(`scale-${part}`).textContent = format(scale[part]);
  byId("scale-capped").hidden = !scale.capped;
  const strip = new Uint8ClampedArray(Int32Array.from(ramps[scale.ramp], opaque).buffer);
  byId("ramp").getContext("2d").putImageData(new ImageData(strip, 256), 0, 0);
}

function showCell() {
  const [{ cells }, row] = [state.frame, chosenRow()];
  const absent = state.followed === null ? "A cell" : `Cell ${state.followed} is not there at this step`;
  byId("cell-name").textContent = row < 0 ? absent : `Cell ${cells.cell_id[row]}`;
  byId("cell-hint").hidden = row >= 0;
  const measures = DATA.columns.filter(([name]) => (cells[name]?.[row] ?? null) !== null);
  const pairs =
    row < 0
      ? []
      : [["Type", DATA.types[cells.type[row]].name], ...measures.map(([name, label]) => [label, cells[name][row]])];
  byId("cell").replaceChildren(...definitions(pairs));
  repaint();
}

function showSeries() {
  const { label, times, groups } = DATA.series;
  const [group, now, colors] = [groups[byId("measure").value], state.frame.index, typeColors()];
  byId("over-time").hidden = !group;
  if (!group) return;
  const colorOf = (curve) => colors[curve.type] ?? curve.color;
  plotSeries({
    x: { label, values: times, pad: 0 },
    y: { label: group.label, values: group.curves.flatMap((curve) => curve.values), fromZero: group.from_zero },
    marks: (x, y, { top, bottom }) => [
      ...DATA.series.changes.map((at) =>
        polyline(
          [
            [x(at), top],
            [x(at), bottom],
          ],
          "#98a2b3",
          { "stroke-dasharray": "2 5", "stroke-width": 1 },
        ),
      ),
      polyline(
        [
          [x(times[now]), top],
          [x(times[now]), bottom],
        ],
        "#1c2430",
        { "stroke-width": 1 },
      ),
      ...group.curves.map((curve) =>
        polyline(
          curve.values.map((value, k) => value !== null && [x(times[k]), y(value)]),
          colorOf(curve),
          { class: "curve" },
        ),
      ),
    ],
    onpick: (at) =>
      goTo(times.reduce((best, value, k) => (Math.abs(value - at) < Math.abs(times[best] - at) ? k : best), 0)),
  });
  byId("series-legend").replaceChildren(
    ...group.curves.map((curve) => swatch(colorOf(curve), `${curve.name}: ${format(curve.values[now])}`)),
  );
}
