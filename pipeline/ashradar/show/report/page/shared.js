// Helpers. Names from the data only ever become text nodes, never markup.

const DAY_S = 86400, FIGURES = ["top", "mass", "erupted", "rate"];
const byId = (id) => document.getElementById(id);
const looks = new Map(constants.looks.map(([key, [title, fill, ink]], rank) => [key, { title, fill, ink, rank }]));

// Children that are empty or false are left out.
function element(name, className, ...children) {
  const node = document.createElement(name);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

const paragraph = (className, text) => text && element("p", className, text);
const button = (onclick, ...children) => Object.assign(element("button", "", ...children), { type: "button", onclick });
const pathAddress = (path) => `./${path.split("/").map(encodeURIComponent).join("/")}`;

// Screen readers announce an alert again whenever it is written, even with the same words.
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function announce(id, text) {
  byId(id).hidden = !text;
  setText(byId(id), text);
}

const utc = (seconds) => new Date(seconds * 1000).toISOString().slice(0, 16).replace("T", " ");
const radarsOf = (said) => `radar${said.radars.includes(", ") ? "s" : ""} ${said.radars}`;

// A track is one radar's view of a vent or, with no radar named, all radars' combined.
const viewsOf = (track) => index.tracks.filter((other) => other.radar && other.vent === track.vent);
const combinedOf = (track) => index.tracks.find((other) => !other.radar && other.vent === track.vent);
const hasSeveralViews = (track) => !track.radar && viewsOf(track).length > 1;
const nameOf = (track) => `${track.vent || "No vent"}, ${hasSeveralViews(track) ? "all radars" : `radar ${track.radar || track.said.radars}`}`;

// What was said of a scan, under its headline. `truth` holds the true values of a simulation.
function wordsOf(said, withFigures = true, truth = []) {
  const figures = FIGURES.map((key, number) => {
    const [label, value, span, caveat] = said[key];
    return element("div", "",
      element("dt", "muted", label),
      element("dd", "value", value),
      element("dd", "", span),
      truth[number] && element("dd", "truth", `Simulated truth: ${truth[number]}`),
      element("dd", "caution", caveat));
  });
  return [
    paragraph("", said.reason),
    withFigures && element("dl", "figures", ...figures),
    paragraph("caution", said.doubts),
    paragraph("muted", said.background),
  ];
}

const disagreementOf = (said) => said.disagreement && element("p", "warning", `The radars disagree: ${said.disagreement}.`);

// The forecast for places, or the ashfall that was seen: its words, and its map.
function ashfallParts(ashfall, title) {
  const FIRST_PLACES = 6;
  const items = (ashfall.places ?? []).map(([name, words, truth]) =>
    element("li", "", element("b", "", name), words, truth && element("span", "truth", `Simulated truth: ${truth}`)));
  const more = items.splice(FIRST_PLACES);
  const words = element("div", "forecast",
    element("h3", "", title, ashfall.time && element("span", "muted", ` from the scan of ${utc(ashfall.time)} UTC`)),
    items.length && element("ul", "places", ...items),
    more.length && element("details", "", element("summary", "", `${more.length} more places`), element("ul", "places", ...more)),
    paragraph("", ashfall.others),
    paragraph("muted", ashfall.caveat));
  const image = ashfall.picture && Object.assign(element("img"), { src: ashfall.picture, width: 656, height: 764, alt: `Map. ${title}.` });
  const download = ashfall.file && Object.assign(element("a", "", "NetCDF"), { href: pathAddress(ashfall.file), download: "" });
  const map = element("figure", "",
    image && Object.assign(element("a", "", image), { href: ashfall.picture }),
    element("figcaption", "muted", `${ashfall.caption} `, image && download));
  return [words, map];
}

function draw(parent, name, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text) node.textContent = text;
  return parent.appendChild(node);
}

const drawChartArea = (parent, width, height, label) =>
  draw(parent, "svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });

// Each data file is a script that calls this.
function receive(data) {
  document.currentScript.received = data;
}

// Resolves to the file's data, or to undefined if it cannot be had.
function load(address) {
  return new Promise((resolve) => {
    const script = document.createElement("script");
    const finish = () => {
      clearTimeout(timer);
      script.remove();
      resolve(script.received);
    };
    const timer = setTimeout(finish, 60000);
    script.onload = script.onerror = finish;
    script.src = address;
    document.head.append(script);
  });
}
