// A small SVG chart that follows the width of its host.

const MARGIN = { left: 56, right: 14, top: 8, bottom: 22 };

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** The largest of 1, 2 or 5 times a power of ten that does not exceed a value. */
function roundBelow(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([5, 2].find((size) => size * decade <= value) ?? 1);
}

/**
 * An axis is {label, values, log?, fromZero?, pad?, ticks?}: it spans `values` and a share `pad` more, and `ticks`
 * are [value, name]. Returns the function from a value to a position, with its `ticks` and its inverse, `valueAt`.
 */
function scaleOf(axis, start, end, tickRoom) {
  const [forth, back] = axis.log ? [Math.log10, (value) => 10 ** value] : [Number, Number];
  let [low, high] = [Infinity, -Infinity];
  for (const value of axis.values) {
    if (value === null || (axis.log && value <= 0)) continue;
    [low, high] = [Math.min(low, forth(value)), Math.max(high, forth(value))];
  }
  if (low > high) [low, high] = [0, 1];
  const fromZero = axis.fromZero && !axis.log && low >= 0;
  if (fromZero) low = 0;
  const pad = high > low ? (high - low) * (axis.pad ?? 0.05) : Math.abs(low) / 10 || 0.5;
  [low, high] = [fromZero ? 0 : low - pad, high + pad];
  const scale = (value) =>
    start + (((axis.log && value <= 0 ? low : forth(value)) - low) / (high - low)) * (end - start);
  scale.valueAt = (position) => back(low + ((position - start) / (end - start)) * (high - low));

  const round = [];
  if (axis.log && high - low >= 1) {
    for (let power = Math.floor(low); power <= high; power++) {
      round.push(...(high - low < 3 ? [1, 2, 5] : [1]).map((size) => size * 10 ** power));
    }
  } else {
    const step = roundBelow((back(high) - back(low)) * Math.min((2.5 * tickRoom) / Math.abs(end - start), 0.45));
    for (let k = Math.ceil(back(low) / step), left = 40; k * step <= back(high) && left--; k++) round.push(k * step);
  }
  const name = (value) =>
    Math.abs(value) >= 1e6 ? value.toExponential(2).replace(/\.?0*e\+/, "e") : String(+value.toPrecision(8));
  const inside = round.filter((value) => forth(value) >= low && forth(value) <= high);
  scale.ticks = axis.ticks ?? inside.map((value) => [value, name(value).replace("-", "−")]);
  return scale;
}

/** Draws `marks(x, y)`, a list of SVG nodes, between two axes. Call the returned function with each new plan. */
function chart(host, height) {
  let plan;
  function draw() {
    const width = host.clientWidth;
    if (!plan || !width) return;
    const [right, bottom, top] = [width - MARGIN.right, height - MARGIN.bottom, MARGIN.top + (plan.headroom ?? 0)];
    const x = scaleOf(plan.x, MARGIN.left, right, 70);
    const y = scaleOf(plan.y, bottom, top, 40);
    const picture = svg("svg", { height, role: "img", "aria-label": `${plan.y.label} against ${plan.x.label}` });
    for (const [value, name] of y.ticks) {
      picture.append(svg("path", { d: `M${MARGIN.left},${y(value)}H${right}`, stroke: "#e4e8ee" }));
      picture.append(svg("text", { x: MARGIN.left - 6, y: y(value) + 4, "text-anchor": "end" }, name));
    }
    let free = -Infinity;
    for (const [value, name] of x.ticks) {
      picture.append(svg("path", { d: `M${x(value)},${bottom}v4`, stroke: "#98a2b3" }));
      if (x(value) - 3.3 * name.length < free) continue;
      free = x(value) + 3.3 * name.length + 4;
      picture.append(svg("text", { x: x(value), y: bottom + 17, "text-anchor": "middle" }, name));
    }
    picture.append(svg("path", { d: `M${MARGIN.left},${top}V${bottom}H${right}`, stroke: "#98a2b3", fill: "none" }));
    for (const mark of plan.marks(x, y, { top, bottom })) picture.append(mark);
    picture.onclick = (event) => plan.onpick?.(x.valueAt(event.clientX - picture.getBoundingClientRect().left));
    host.replaceChildren(element("p", {}, plan.y.label), picture, element("p", {}, plan.x.label));
  }
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(host);
  return (next) => {
    plan = next;
    draw();
  };
}

/** A line through [x, y] positions, with a gap wherever one is null. */
function polyline(points, stroke, attributes = {}) {
  const d = points.map((point, i) => (point ? (points[i - 1] ? `L${point}` : `M${point}h0`) : "")).join("");
  return svg("path", {
    d,
    stroke,
    fill: "none",
    "stroke-width": 2,
    "stroke-linecap": "round",
    "stroke-linejoin": "round",
    ...attributes,
  });
}

const dot = (cx, cy, r, fill, title, attributes = {}) =>
  svg("circle", { cx, cy, r, fill, ...attributes }, svg("title", {}, title));
