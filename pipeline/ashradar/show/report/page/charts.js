// Four charts and a strip of states on one time axis. Scans that share a pixel are merged.

const CHARTS = [
  { key: "top", title: "Plume top, km above sea level", noVent: "Echo top, km above sea level", isLog: false },
  { key: "mass", title: "Ash aloft, t", noVent: "Mass if all echo is ash, t", isLog: true },
  { key: "erupted", title: "Erupted since the onset, t", isLog: true },
  { key: "rate", title: "Eruption rate, t/s", isLog: true },
];
const LEFT = 46, RIGHT = 14, STRIP = 44, TITLE = 38, PLOT = 112, AXIS = 38;
const HEIGHT = STRIP + CHARTS.length * (TITLE + PLOT) + AXIS;
const TIME_STEPS_S = [60, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200,
  ...[1, 2, 4, 7, 14, 30, 61, 91, 182, 365, 730, 1826, 3652].map((days) => days * DAY_S)];
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 2 });
const dayOfYear = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

// Returns a function that moves the cursor to a time.
function drawCharts(box, { scans, fits, truth }, hasVent, onPick) {
  const width = Math.max(box.clientWidth, 240), span = width - LEFT - RIGHT;
  const margin = Math.max((scans.at(-1).time - scans[0].time) / 40, 60);
  const first = scans[0].time - margin, last = scans.at(-1).time + margin;
  const x = (time) => LEFT + (span * (time - first)) / (last - first);

  box.replaceChildren();
  const label = "Charts of plume top, masses and rate against time. The slider gives each scan's values.";
  const svg = drawChartArea(box, width, HEIGHT, label);
  drawTimeAxis(svg, first, last, x, span);
  drawStrip(svg, scans, x);
  CHARTS.forEach((chart, number) => {
    const top = STRIP + number * (TITLE + PLOT) + TITLE;
    const group = draw(svg, "g", { id: `chart-${chart.key}` });
    draw(group, "text", { class: "title", x: 0, y: top - 12 }, (!hasVent && chart.noVent) || chart.title);
    const points = pointsOf(scans, fits, chart.key).filter(({ time }) => time >= first && time <= last);
    const known = truth.filter(([time, values]) => time >= first && time <= last && values[number]);
    drawChart(group, chart, columnsOf(points, x), known.map(([time, values]) => [x(time), values[number] / 1000]), top, width);
  });
  svg.onclick = (event) => {
    onPick(first + ((event.clientX - svg.getBoundingClientRect().left - LEFT) / span) * (last - first));
  };
  const cursor = draw(svg, "path", { class: "cursor" });
  return (time) => cursor.setAttribute("d", `M${x(time)} 20V${HEIGHT - AXIS}`);
}

function drawTimeAxis(svg, first, last, x, span) {
  const step = TIME_STEPS_S.find((s) => (last - first) / s <= span / 80) ?? TIME_STEPS_S.at(-1);
  let before = "";
  for (let time = Math.ceil(first / step) * step; time <= last; time += step) {
    const stamp = utc(time), at = { x: x(time), "text-anchor": "middle" };
    const [near, far] = step < DAY_S ? [stamp.slice(11), stamp.slice(0, 10)] : [dayOfYear.format(time * 1000), stamp.slice(0, 4)];
    draw(svg, "path", { class: "grid", d: CHARTS.map((_, n) => `M${at.x} ${STRIP + n * (TITLE + PLOT) + TITLE}v${PLOT}`).join("") });
    draw(svg, "text", { ...at, y: HEIGHT - 20 }, near);
    if (far !== before) draw(svg, "text", { ...at, x: Math.min(at.x, LEFT + span - 20), y: HEIGHT - 5 }, far);
    before = far;
  }
}

// A more urgent state stands taller, so that the strip reads without colour.
const stripHeight = (look) => Math.max(24 - 3 * look.rank, 3);

// The most urgent state is drawn last, so that one eruptive scan shows in a year of quiet ones.
function drawStrip(svg, scans, x) {
  draw(svg, "text", { class: "title", x: 0, y: 14 }, "State");
  const runs = new Map([...looks.keys()].reverse().map((look) => [look, []]));
  scans.forEach((scan, number) => {
    const after = scans[number + 1], own = runs.get(scan.look) ?? [];
    const from = x(scan.time), to = Math.max(after && !after.gap ? x(after.time) : 0, from + 2);
    if (own.length && from <= own.at(-1)[1]) own.at(-1)[1] = to;
    else own.push([from, to]);
  });
  for (const [look, own] of runs) {
    const d = own.map(([from, to]) => `M${from} ${STRIP}H${to}v${-stripHeight(looks.get(look))}H${from}z`).join("");
    if (d) draw(svg, "path", { class: "state", d, fill: looks.get(look).fill });
  }
}

// One chart's values in time order. Within an event, its latest fit replaces what each scan gave.
function pointsOf(scans, fits, key) {
  let points = scans.map((scan) => ({ time: scan.time, gap: scan.gap, partial: key === "mass" && scan.partial, values: scan[key] }));
  for (const fit of key === "top" ? [] : fits) {
    const history = fit[key].map(([time, values]) => ({ time: Math.min(time, fit.time), values: values[0] > 0 ? values : null, isFitted: true }));
    points = [...points.filter(({ time }) => time < fit.first), ...history, ...points.filter(({ time }) => time > fit.time)];
  }
  return points;
}

// For each pixel with a value: the extremes in it, and whether it joins the pixel before.
function columnsOf(points, x) {
  const columns = [];
  points.forEach((point, number) => {
    if (!point.values) return;
    const [value, low, high] = point.values.map((each) => (each === null ? Infinity : each / 1000));
    const at = Math.round(x(point.time));
    if (columns.at(-1)?.at !== at) {
      const joined = !point.gap && Boolean(points[number - 1]?.values);
      columns.push({ at, joined, isFitted: point.isFitted, first: value, least: value, most: value, low, high, partial: false });
    }
    const column = columns.at(-1);
    column.last = value;
    column.least = Math.min(column.least, value);
    column.most = Math.max(column.most, value);
    column.low = Math.min(column.low, low);
    column.high = Math.max(column.high, high);
    column.partial ||= Boolean(point.partial);
  });
  return columns;
}

function scaleOf(chart, columns) {
  const most = Math.max(...columns.map((c) => (c.high < Infinity ? c.high : c.most * (chart.isLog ? 10 : 1.3))));
  if (!chart.isLog) {
    const step = [0.5, 1, 2, 5, 10].find((each) => most / each <= 5) ?? 20;
    const count = Math.max(Math.ceil(most / step), 1);
    return { ticks: Array.from({ length: count + 1 }, (_, n) => n * step), share: (v) => v / (count * step) };
  }
  const low = Math.floor(Math.log10(Math.min(...columns.map((c) => c.low || c.least), most)));
  const step = Math.max(Math.ceil((Math.log10(most) - low) / 5), 1);
  const count = Math.max(Math.ceil((Math.log10(most) - low) / step), 1);
  return {
    ticks: Array.from({ length: count + 1 }, (_, n) => 10 ** (low + n * step)),
    share: (v) => (Math.log10(v) - low) / (count * step),
  };
}

function drawChart(group, chart, columns, truth, top, width) {
  if (!columns.length) {
    draw(group, "path", { class: "grid", d: `M${LEFT} ${top + PLOT}H${width - RIGHT}` });
    draw(group, "text", { x: LEFT + 8, y: top + PLOT / 2 }, "No value in this period");
    return;
  }
  const { ticks, share } = scaleOf(chart, [...columns, ...truth.map(([, value]) => ({ low: value, high: value }))]);
  const y = (value) => +(top + PLOT * (1 - Math.min(Math.max(share(value), 0), 1))).toFixed(1);
  for (const tick of ticks) {
    draw(group, "path", { class: "grid", d: `M${LEFT} ${y(tick)}H${width - RIGHT}` });
    const text = tick >= 1e9 || (tick > 0 && tick < 0.01) ? tick.toExponential(0).replace("+", "") : compact.format(tick);
    draw(group, "text", { x: LEFT - 5, y: y(tick) + 4, "text-anchor": "end" }, text.replace("K", "k"));
  }

  const pieces = [];
  for (const column of columns) {
    if (column.joined && pieces.length) pieces.at(-1).push(column);
    else pieces.push([column]);
  }
  const through = (piece, ...keys) => piece.flatMap((c) => keys.map((key) => `${c.at} ${y(c[key])}`))
    .filter((spot, number, all) => spot !== all[number - 1]).join("L");
  const bands = pieces.map((piece) => `M${through(piece, "high")}L${through([...piece].reverse(), "low")}z`);
  draw(group, "path", { class: "band", d: bands.join("") });
  draw(group, "path", { class: "line", d: pieces.map((piece) => `M${through(piece, "first", "least", "most", "last")}`).join("") });
  if (truth.length) draw(group, "path", { class: "true", d: `M${truth.map(([at, value]) => `${at} ${y(value)}`).join("L")}` });

  let markedAt = -Infinity;
  for (const column of columns) {
    const isOpen = column.high === Infinity, [cx, cy] = [column.at, y(column.most)];
    const isNeeded = isOpen || column.partial || !column.joined || (columns.length <= 40 && !column.isFitted);
    if (!isNeeded || (column.joined && cx - markedAt < 8)) continue;
    markedAt = cx;
    if (isOpen) draw(group, "path", { class: "mark open", d: `M${cx} ${cy - 6}l4 7h-8z` });
    else draw(group, "circle", { class: `mark${column.partial ? " hollow" : ""}`, cx, cy, r: column.partial ? 3.2 : 2.2 });
  }
}
