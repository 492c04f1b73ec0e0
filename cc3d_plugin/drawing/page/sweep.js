// The report of a sweep. The first key runs along x, the second gives the curves, and further keys are chosen.

const [along, across, ...further] = DATA.axes;
const plot = chart(byId("plot"), 340 + 14 * across.names.length);
const fixed = further.map((axis) => {
  const select = fillSelect(
    element("select"),
    axis.names.map((name, k) => [k, name]),
    show,
  );
  byId("choices").append(element("label", {}, `${axis.label} `, select));
  return select;
});
const named = [along, across].filter((axis) => axis.label);
const namesOf = (point) => named.map((axis, k) => axis.names[point.at[k]]);

async function show() {
  document.body.setAttribute("aria-busy", true);
  const measure = DATA.measures[byId("measure").value];
  const all = await unpackJson(measure.points);
  if (measure !== DATA.measures[byId("measure").value]) return;
  const points = all.filter((point) => fixed.every((select, k) => point.at[k + 2] === Number(select.value)));
  byId("dropped").textContent = measure.dropped;
  byId("plot").hidden = !measure.numeric;
  byId("phases").hidden = measure.numeric;
  (measure.numeric ? showCurves : showPhases)(measure, points);
  document.body.setAttribute("aria-busy", false);
}

function showCurves(measure, points) {
  const curves = across.names.map((_, curve) => points.filter((point) => point.at[1] === curve));
  const ticks = along.places.map((place, k) => [place, along.names[k]]);
  plot({
    x: {
      label: along.label,
      values: along.places,
      log: along.scale === "log",
      pad: Math.max(0.4 / ticks.length, 0.04),
      ticks,
    },
    y: {
      label: measure.label,
      values: points.flatMap((point) => [point.low, point.high, ...point.values]),
      log: measure.log,
      fromZero: measure.from_zero,
    },
    headroom: 14 * curves.length,
    marks: (x, y) => curves.flatMap((own, curve) => curveMarks(own, curve, x, y)),
  });
  const entries = across.names.map((name, k) => swatch(DATA.colors[k], name));
  byId("legend").replaceChildren(...(across.label ? [element("b", {}, across.label), ...entries] : []));
  byId("caption").textContent =
    "Small dots are seeds; bars are 95% intervals of the mean. n counts the runs with a value.";
  const interval = (point) => (point.low === null ? null : `${format(point.low)} to ${format(point.high)}`);
  const rows = points.map((point) => [...namesOf(point), point.n, point.mean, interval(point)]);
  fillTable(byId("points"), [...named.map((axis) => axis.label), "n", "Mean", "95% interval"], rows);
}

/** Curves stand side by side at each value, so that no interval hides another. */
function curveMarks(points, curve, x, y) {
  const [color, count] = [DATA.colors[curve], across.names.length];
  const gap = Math.min(...along.places.slice(1).map((place, k) => x(place) - x(along.places[k])));
  const lane = Math.min((0.7 * gap) / count, 22);
  const centre = (point) => x(along.places[point.at[0]]) + lane * (curve - (count - 1) / 2);
  const label = (at, text, anchor) =>
    svg("text", { x: at, y: 14 * (curve + 1), fill: color, "text-anchor": anchor }, text);
  const marks = [label(MARGIN.left - 6, "n", "end")];
  if (along.scale !== "names")
    marks.push(
      polyline(
        points.map((point) => point.mean !== null && [centre(point), y(point.mean)]),
        color,
        { "stroke-width": 1.3 },
      ),
    );
  for (const point of points) {
    const at = centre(point);
    if (gap > 7 * point.n.length) marks.push(label(x(along.places[point.at[0]]), point.n, "middle"));
    point.values.forEach((value, k) => {
      const beside = lane * (0.25 + (0.3 * k) / point.values.length);
      marks.push(
        dot(at + beside, y(value), 2.3, color, `seed ${point.seeds[k]}: ${format(value)}`, {
          class: "seed",
          opacity: 0.55,
        }),
      );
    });
    if (point.low !== null)
      marks.push(
        svg("path", {
          d: `M${at - 3},${y(point.low)}h6h-3V${y(point.high)}h3h-6`,
          stroke: color,
          "stroke-width": 1.5,
          fill: "none",
          class: "interval",
        }),
      );
    if (point.mean !== null)
      marks.push(dot(at, y(point.mean), 4, color, `mean: ${format(point.mean)}`, { class: "mean" }));
  }
  return marks;
}

function showPhases(measure, points) {
  const corner = named.map((axis, k) => `${axis.label} ${"↓→"[k]}`).join(" ");
  const blank = along.names.map((name) => [name, ...across.names.map(() => "")]);
  fillTable(byId("phases"), [corner, ...across.names], blank);
  for (const { at, counts, share } of points.filter((point) => point.counts.length)) {
    const [[kind]] = counts;
    const cell = byId("phases").tBodies[0].rows[at[0]].cells[at[1] + 1];
    cell.append(kind, element("br"), share);
    cell.style.cssText = `padding: 0.5rem; border: 2px solid white; background: ${measure.colors[kind]}55`;
  }
  byId("legend").replaceChildren();
  byId("caption").textContent = "The commonest pattern, and in how many of the runs it was found.";
  const rows = points.map((point) => [
    ...namesOf(point),
    point.n,
    point.counts.map(([kind, count]) => `${count} × ${kind}`).join("\n"),
  ]);
  fillTable(byId("points"), [...named.map((axis) => axis.label), "n", "Runs by pattern"], rows);
}

fillSelect(
  byId("measure"),
  DATA.measures.map((measure, k) => [k, measure.label]),
  show,
);
show();
