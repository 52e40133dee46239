// The source fit: the measured against the modelled echo, and the grain sizes.

const PANEL = { left: 40, right: 12, top: 28, bottom: 40, height: 210 };

function showFit(fit) {
  byId("fit").hidden = !fit;
  if (!fit) return;
  for (const part of ["match", "note", "grains", "truth"]) setText(byId(`fit-${part}`), fit[part]);
  const box = byId("fit-charts"), across = box.clientWidth > 1150 ? 4 : box.clientWidth > 560 ? 2 : 1;
  const width = Math.max(Math.floor(box.clientWidth / across) - 8, 240);
  box.replaceChildren();
  drawEcho(box, width, "Echo by scan, dB", "UTC", fit.by_scan, true);
  drawEcho(box, width, "Along the drift, dB", "km from the vent, in the last scan", [["", fit.along]]);
  drawEcho(box, width, "By height, dB", "km above sea level, in the last scan", [["", fit.by_height]]);
  drawGrains(box, width, fit);
}

function ticksWithin(low, high, steps, most) {
  const step = steps.find((each) => (high - low) / each <= most) ?? steps.at(-1), first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

// Draws the axes, and returns the scales. A tick on x is its value and its text.
function drawPanel(box, width, title, xTitle, [x0, x1], xTicks, [y0, y1]) {
  const svg = drawChartArea(box, width, PANEL.height, `${title}, against ${xTitle}`), bottom = PANEL.height - PANEL.bottom;
  const x = (value) => +(PANEL.left + ((width - PANEL.left - PANEL.right) * (value - x0)) / (x1 - x0)).toFixed(1);
  const y = (value) => +(bottom - ((bottom - PANEL.top) * (Math.max(value, y0) - y0)) / (y1 - y0)).toFixed(1);
  draw(svg, "text", { class: "title", x: 0, y: 15 }, title);
  draw(svg, "text", { x: (width + PANEL.left) / 2, y: PANEL.height - 6, "text-anchor": "middle" }, xTitle);
  for (const tick of ticksWithin(y0, y1, [1, 2, 5, 10, 20, 50], 5)) {
    draw(svg, "path", { class: "grid", d: `M${PANEL.left} ${y(tick)}H${width - PANEL.right}` });
    draw(svg, "text", { x: PANEL.left - 5, y: y(tick) + 4, "text-anchor": "end" }, `${tick}`);
  }
  for (const [tick, text] of xTicks) {
    draw(svg, "path", { class: "grid", d: `M${x(tick)} ${PANEL.top}V${bottom}` });
    draw(svg, "text", { x: Math.min(x(tick), width - 18), y: bottom + 15, "text-anchor": "middle" }, text);
  }
  return { svg, x, y };
}

// `series` holds, for each radar, its name and points of [x, measured, modelled].
function drawEcho(box, width, title, xTitle, series, isTime = false) {
  const DEPTH_DB = 40, points = series.flatMap(([, each]) => each);
  const values = points.flatMap((point) => point.slice(1)).filter((value) => value !== null);
  if (!values.length) return;
  const highest = Math.max(...values), lowest = Math.max(Math.min(...values), highest - DEPTH_DB);
  const xs = points.filter(([, measured, modelled]) => measured !== null || (modelled ?? -Infinity) > lowest).map(([at]) => at);
  const margin = (Math.max(...xs) - Math.min(...xs)) / 20 || (isTime ? 300 : 1);
  const range = [Math.min(...xs) - margin, Math.max(...xs) + margin];
  const ticks = ticksWithin(...range, isTime ? TIME_STEPS_S : [1, 2, 5, 10, 20, 50, 100], width / 65)
    .map((tick) => [tick, isTime ? utc(tick).slice(11) : `${tick}`]);
  const { svg, x, y } = drawPanel(box, width, title, xTitle, range, ticks, [lowest - 3, highest + 3]);
  for (const [number, [radar, all]] of series.entries()) {
    const own = all.filter(([at]) => at >= range[0] && at <= range[1]);
    if (!own.length) continue;
    draw(svg, "path", { class: "line", d: `M${own.map(([at, , modelled]) => `${x(at)} ${y(modelled ?? -Infinity)}`).join("L")}` });
    const measured = own.filter(([, value]) => value !== null);
    for (const [at, value] of measured) draw(svg, "circle", { class: "measured", cx: x(at), cy: y(value), r: 3.2 });
    // Each name goes at another place along the curves, which lie close together.
    const [at, value] = measured[Math.floor(((number + 0.5) / series.length) * measured.length)] ?? [];
    if (series.length > 1 && measured.length) draw(svg, "text", { x: x(at), y: y(value) + (number % 2 ? 17 : -8), "text-anchor": x(at) < width / 2 ? "start" : "end" }, radar);
  }
}

// Fine grains are on the left, so x is minus phi.
function drawGrains(box, width, { phi, shares }) {
  const range = [-Math.max(...phi) - 0.6, -Math.min(...phi) + 0.6], FINEST_SEEN = -3;
  const ticks = ticksWithin(...range, [1, 2, 3, 4], width / 55).map((tick) => [tick, `${+(2 ** tick).toPrecision(2)}`]);
  const most = Math.max(...shares.flat());
  const { svg, x, y } = drawPanel(box, width, "Grain sizes, % of the mass", "mm; hollow bars are extrapolated", range, ticks, [0, most * 1.05]);
  shares.forEach(([value, low, high], bin) => {
    const at = -phi[bin];
    draw(svg, "path", { class: `mark${at < FINEST_SEEN ? " hollow" : " pale"}`, d: `M${x(at - 0.4)} ${y(0)}V${y(value)}H${x(at + 0.4)}V${y(0)}z` });
    draw(svg, "path", { class: "whisker", d: `M${x(at)} ${y(low)}V${y(high)}` });
  });
}
