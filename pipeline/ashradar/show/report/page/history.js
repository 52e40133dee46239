// One track over one period: the slider, its picture, the charts, the fit and the ashfall.

const PERIODS = [["Last 6 hours", 6 * 3600], ["Last 24 hours", DAY_S], ["Last 7 days", 7 * DAY_S],
  ["Last 30 days", 30 * DAY_S], ["Last year", 365 * DAY_S], ["Everything", Infinity]];
const AROUND_AN_EPISODE_S = 1800, FRAME_MS = 600, MOST_DAYS = 45;
const slider = byId("slider");

let loaded = new Map(); // data files by address, only those on show
let shownTrack, scans = [], fits = [], moveCursor = () => {}, player = null, newestRequest = 0, isIncomplete = false;
let pickedTrack = null; // until the viewer picks one, the most urgent is shown
let pickedPeriod = null; // seconds back from the last scan, "at" an episode's start, or "on" a day's
let pickedTime = null; // null follows the newest scan

function fillSelect(select, options, value) {
  const key = JSON.stringify(options);
  if (select.filledWith !== key) select.replaceChildren(...options.map((option) => new Option(...option)));
  select.filledWith = key;
  select.value = value;
}

function unpack({ phrases, scans: packed }) {
  const named = (names, values) => Object.fromEntries(names.map((name, number) => [name, values[number]]));
  return packed.map((values) => {
    const scan = named(constants.fields, values);
    return Object.assign(scan, { said: named(constants.said, scan.said.map((phrase) => phrases[phrase])) });
  });
}

// The period to show. An archive opens on its last eruption.
function periodOf(track) {
  const [kind, start] = (pickedPeriod ?? "").split(" "), at = Number(start);
  if (kind === "on") return { value: pickedPeriod, first: at, last: at + DAY_S - 1 };
  // Radars do not all see an episode begin on the same scan.
  const episode = kind === "at"
    ? track.episodes.find((each) => at >= each.first - AROUND_AN_EPISODE_S && at <= each.last)
    : !kind && isArchive() && track.episodes.findLast((each) => each.erupted);
  if (episode) {
    return { value: `at ${episode.first}`, first: episode.first - AROUND_AN_EPISODE_S, last: episode.last + AROUND_AN_EPISODE_S };
  }
  const span = Number(kind) || DAY_S;
  return { value: String(span), first: track.time - span, last: span === Infinity ? Infinity : track.time };
}

function showChoices(track, period) {
  const episodes = track.episodes.map((each) => [each.title, `at ${each.first}`]).reverse();
  const day = period.value.startsWith("on") ? utc(period.first).slice(0, 10) : "";
  fillSelect(byId("period"), [...PERIODS, ...episodes, ...(day ? [[day, period.value]] : [])], period.value);
  Object.assign(byId("day"), { min: utc(track.first).slice(0, 10), max: utc(track.time).slice(0, 10) });
  if (document.activeElement !== byId("day")) byId("day").value = day;
  // A vent's only radar sees what the combined view does.
  const offered = index.tracks.filter((each) => !each.radar || !combinedOf(each) || viewsOf(each).length > 1);
  fillSelect(byId("track"), offered.map((each) => [nameOf(each), each.key]).sort(), track.key);
  byId("track-label").hidden = offered.length < 2;
}

// The episode whose map belongs to this one: the vent's forecast, or else what a radar saw fall.
function mappedEpisode(track, episode) {
  const overlapping = [track, combinedOf(track), ...viewsOf(track)].flatMap((each) => each?.episodes ?? []);
  return overlapping.find((each) => each.has_map && each.first <= episode.last && each.last >= episode.first);
}

async function showHistory() {
  const track = index.tracks.find((each) => each.key === pickedTrack) ?? leadTracks()[0], request = ++newestRequest;
  byId("history").hidden = !track;
  if (!track) return;
  const period = periodOf(track), meets = (first, last) => last >= period.first && first <= period.last;
  showChoices(track, period);

  const used = new Map();
  const loadAll = async (addresses) => (await Promise.all(addresses.map(async (address) => {
    used.set(address, used.get(address) ?? loaded.get(address) ?? (await load(address)));
    return used.get(address);
  }))).filter(Boolean);
  const blocks = await loadAll(track.blocks.filter(([, first, last]) => meets(first, last)).map(([address]) => address));
  const days = blocks.flatMap((block) => block.days).filter(([, , first, last]) => meets(first, last));
  const files = days.length > MOST_DAYS ? blocks : await loadAll(days.map(([, address]) => address));
  const episodes = track.episodes.filter((each) => meets(each.first, each.last));
  const events = await loadAll(episodes.map((each) => each.address));
  const mapped = episodes.length ? mappedEpisode(track, episodes.at(-1)) : undefined;
  const [ground] = await loadAll(mapped ? [mapped.address] : []);
  if (request !== newestRequest) return;

  [shownTrack, loaded, fits] = [track, used, events.flatMap((event) => event.fits)];
  // Part of a period would pass for the whole of it.
  isIncomplete = [...used.values()].includes(undefined);
  scans = isIncomplete ? [] : files.flatMap(unpack).filter((scan) => meets(scan.time, scan.time));
  byId("overview").hidden = files !== blocks;
  if (files === blocks) scans.forEach((scan, number) => (scan.gap = number && scan.time - scans[number - 1].time > 2 * DAY_S));
  byId("scan-view").hidden = !scans.length;
  announce("no-scans", scans.length ? "" : isIncomplete ? "The scans of this period could not be loaded." : "There is no scan in this period.");
  showAshfall(ground?.ashfall, mapped);
  showCharts();
}

function showAshfall(ashfall, episode) {
  const isOnCard = ashfall?.file && index.tracks.some((track) => track.forecast?.file === ashfall.file);
  byId("ashfall").hidden = !ashfall || isOnCard;
  if (byId("ashfall").hidden) return;
  byId("ashfall").replaceChildren(element("h2", "", episode.title), ...ashfallParts(ashfall, ashfall.title));
}

function showCharts() {
  showFit(fits.at(-1));
  if (!scans.length) return;
  slider.max = scans.length - 1;
  const truth = shownTrack.simulated && shownTrack.episodes.length ? index.truth : [];
  moveCursor = drawCharts(byId("charts"), { scans, fits, truth }, Boolean(shownTrack.vent), (time) => pick(nearestScan(time)));
  setText(byId("chart-key"), [
    fits.length && "Masses and rate are from the latest source fit, which revises what earlier scans gave.",
    truth.length && "The dashed line is the simulated truth.",
    "Bands are the ranges. A triangle is a lower bound, and a ring a partial mass. Lines break where there was no scan or no value. Times are UTC.",
  ].filter(Boolean).join(" "));
  const seen = new Set(scans.map((scan) => scan.look));
  byId("strip-key").replaceChildren(...[...looks].filter(([key]) => seen.has(key)).map(([, look]) => {
    const swatch = element("i");
    Object.assign(swatch.style, { background: look.fill, height: `${stripHeight(look)}px` });
    return element("span", "", swatch, look.title.toLowerCase());
  }));
  showScan(pickedTime === null ? scans.length - 1 : nearestScan(pickedTime));
}

function nearestScan(time) {
  const after = scans.findIndex((scan) => scan.time >= time);
  if (after < 0) return scans.length - 1;
  return after > 0 && time - scans[after - 1].time < scans[after].time - time ? after - 1 : after;
}

function showScan(number) {
  const scan = scans[number], { said } = scan, track = shownTrack, time = `${utc(scan.time)} UTC`;
  slider.value = number;
  slider.setAttribute("aria-valuetext", `${time}, ${said.headline}, top ${said.top[1]}, mass ${said.mass[1]}`);
  byId("scan-time").textContent = `${time}, ${scan.time < track.time ? "earlier" : scan.time > track.time ? "future" : "newest"} scan`;
  const source = hasSeveralViews(track) ? `, by ${radarsOf(said)}. The picture is from radar ${scan.product.split("/")[0]}.` : `, ${radarsOf(said)}`;
  byId("scan-words").replaceChildren(element("div", "",
    element("p", "", element("b", "", `${track.vent && `${track.vent}: `}${said.headline}`), source), disagreementOf(said), ...wordsOf(said)));
  moveCursor(scan.time);
  showFiles(scan);
}

function goTo(number) {
  if (!scans.length) return;
  number = Math.min(Math.max(number, 0), scans.length - 1);
  pickedTime = number === scans.length - 1 ? null : scans[number].time;
  showScan(number);
}

function pick(number) {
  setPlaying(false);
  goTo(number);
}

function setPlaying(isPlaying) {
  clearInterval(player);
  byId("play").textContent = isPlaying ? "Pause" : "Play";
  player = isPlaying ? setInterval(playOn, FRAME_MS) : null;
  if (isPlaying && pickedTime === null) goTo(0);
}

// It waits for each picture, and ends on the last scan rather than leave an old one on show.
function playOn() {
  if (picture.complete) goTo(slider.valueAsNumber + 1);
  if (pickedTime === null) setPlaying(false);
}

function choose(trackKey, period) {
  setPlaying(false);
  [pickedTrack, pickedPeriod, pickedTime] = [trackKey, period, null];
  showHistory();
}

slider.oninput = () => pick(slider.valueAsNumber);
byId("previous").onclick = () => pick(slider.valueAsNumber - 1);
byId("next").onclick = () => pick(slider.valueAsNumber + 1);
byId("play").onclick = () => setPlaying(player === null);
byId("newest").onclick = () => choose(pickedTrack, Number(pickedPeriod) ? pickedPeriod : String(DAY_S));
byId("track").onchange = (event) => choose(event.target.value, pickedPeriod);
byId("period").onchange = (event) => choose(pickedTrack, event.target.value);
byId("day").onchange = ({ target }) => target.validity.valid && choose(pickedTrack, target.value ? `on ${target.valueAsNumber / 1000}` : null);
addEventListener("resize", showCharts);
