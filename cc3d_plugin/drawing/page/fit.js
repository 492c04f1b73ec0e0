// The report of a fit: the posterior against the prior, and runs of the fitted model against the data.

const [MODEL, MEASURED] = ["#0072b2", "#d55e00"];
const range = (entry) => (entry.q05 === null ? null : `${format(entry.q05)} to ${format(entry.q95)}`);
const priorAxis = (key) => ({ label: key.label, values: [key.low, key.high], log: key.log, pad: 0.01 });

function card(parent, height, plan) {
  const host = element("div", { className: "chart" });
  byId(parent).append(host);
  chart(host, height)(plan);
}

const bars = ({ shares, edges }, x, y) =>
  shares.map((share, k) => {
    const [left, right] = [x(edges[k]), x(edges[k + 1])];
    const width = Math.max(right - left - 1, 0.5);
    return svg("rect", { x: left, y: y(share), width, height: y(0) - y(share), fill: MODEL, opacity: 0.7 });
  });
const line = (x1, y1, x2, y2, stroke, more) => svg("line", { x1, y1, x2, y2, stroke, "stroke-width": 2, ...more });
const DASHED = { "stroke-dasharray": "4 5", "stroke-width": 1.3 };

const between = (row) => `${row.condition} − ${row.control}`;
byId("conditions").hidden = !DATA.differences.length;
byId("verdicts").append(...DATA.differences.map((row) => element("p", {}, element("b", {}, row.text))));
fillTable(
  byId("differences"),
  ["Key", "Conditions", "Differs", "Difference", "90% interval"],
  DATA.differences.map((row) => [row.label, between(row), row.found, row.median, range(row)]),
);
for (const row of DATA.differences) {
  const highest = Math.max(...row.shares);
  card("changes", 170, {
    x: { label: `${row.label}: ${between(row)}`, values: [0, ...row.edges] },
    y: { label: "Share of the posterior", values: [-0.12 * highest, 1.05 * highest], pad: 0 },
    marks: (x, y, { top, bottom }) => [
      ...bars(row, x, y),
      line(x(0), top, x(0), bottom, "#566173", DASHED),
      line(x(row.q05), bottom - 7, x(row.q95), bottom - 7, "#1c2430", { class: "interval", "stroke-width": 4 }),
    ],
  });
}

fillTable(
  byId("keys"),
  ["Key", "Identified", "Median", "90% interval", "Value that fits", "Range tried"],
  DATA.keys.map((key) => [
    key.label,
    key.identified,
    key.median,
    key.modes.map(range).join(", or "),
    key.best,
    `${format(key.low)} to ${format(key.high)}`,
  ]),
);
for (const key of DATA.keys) {
  const prior = 1 / key.shares.length;
  card("marginals", 170, {
    x: priorAxis(key),
    y: { label: "Share of the posterior", values: [0, 1.05 * Math.max(prior, ...key.shares)], pad: 0 },
    marks: (x, y, { top, bottom }) => [
      ...bars(key, x, y),
      line(x(key.low), y(prior), x(key.high), y(prior), "#566173", DASHED),
      line(x(key.best), top, x(key.best), bottom, "#1c2430", { class: "best" }),
    ],
  });
}

const plotPair = chart(byId("pair"), 320);
function showPair() {
  const [one, other] = ["pair-x", "pair-y"].map((id) => DATA.keys[byId(id).value]);
  const heaviest = Math.max(...DATA.weights);
  plotPair({
    x: priorAxis(one),
    y: priorAxis(other),
    marks: (x, y) =>
      DATA.weights.map((weight, k) => {
        const [a, b] = [one.samples[k], other.samples[k]];
        return dot(x(a), y(b), 5 * Math.sqrt(weight / heaviest), MODEL, `${format(a)}, ${format(b)}`, { opacity: 0.5 });
      }),
  });
}
byId("pairs").hidden = DATA.keys.length < 2;
["pair-x", "pair-y"].forEach((id, k) => {
  fillSelect(
    byId(id),
    DATA.keys.map((key, at) => [at, key.label]),
    showPair,
  ).value = Math.min(k, DATA.keys.length - 1);
});
showPair();

fillTable(
  byId("measures"),
  ["Measure", "Matched", "Data", "Model", "90% of runs"],
  DATA.measures.map((entry) => [
    entry.label + (entry.fitted ? "" : ", not fitted"),
    entry.matched,
    entry.data,
    entry.median,
    range(entry),
  ]),
);
const courseOf = ({ course }) => course && course.label + (course.condition && `: ${course.condition}`);
for (const label of new Set(DATA.measures.map(courseOf).filter(Boolean))) {
  const points = DATA.measures.filter((entry) => courseOf(entry) === label).sort((a, b) => a.course.time - b.course.time);
  const { unit, from_zero: fromZero } = points[0].course;
  card("courses", 200, {
    x: { label: `Time (${unit})`, values: points.map(({ course }) => course.time), fromZero: true },
    y: { label, values: points.flatMap(({ data, runs }) => [data, ...runs]), fromZero },
    marks: (x, y) => [
      ...points.flatMap(({ course, runs }) =>
        runs.map((value) => dot(x(course.time), y(value), 3, MODEL, format(value), { opacity: 0.55 })),
      ),
      polyline(
        points.map(({ course, data }) => [x(course.time), y(data)]),
        MEASURED,
        { class: "measured", "stroke-width": points.length > 1 ? 2.5 : 9 },
      ),
    ],
  });
}
for (const entry of DATA.measures.filter(({ data, course }) => data !== null && !course)) {
  card("checks", 90, {
    x: { label: entry.label, values: [entry.data, ...entry.runs] },
    y: { label: "", values: [0, 1], pad: 0.15, ticks: [] },
    marks: (x, y, { top, bottom }) => [
      ...entry.runs.map((value, k) => dot(x(value), y((k * 0.618) % 1), 3, MODEL, format(value), { opacity: 0.55 })),
      line(x(entry.data), top, x(entry.data), bottom, MEASURED, { class: "measured", "stroke-width": 2.5 }),
    ],
  });
}
document.body.setAttribute("aria-busy", false);
