// One track over one period: the slider, its picture, the charts and the ashfall.

const PERIODS = [["Last 6 hours", 6 * 3600], ["Last 24 hours", DAY_S], ["Last 7 days", 7 * DAY_S],
  ["Last 30 days", 30 * DAY_S], ["Everything", Infinity]];
const AROUND_AN_EPISODE_S = 1800, FRAME_MS = 600;
const slider = byId("slider"), picture = byId("picture");

let weeks = new Map(); // by address, only those on show
let shownTrack, scans = [], moveCursor = () => {}, player = null, newestRequest = 0;
let pickedTrack = null; // until the viewer picks one, the most urgent is shown
let pickedPeriod = String(DAY_S);
let pickedTime = null; // null follows the newest scan

function fillSelect(select, options, value) {
  const key = JSON.stringify(options);
  if (select.filledWith !== key) select.replaceChildren(...options.map((option) => new Option(...option)));
  select.filledWith = key;
  select.value = value;
}

function unpack({ phrases, scans: packed }) {
  return packed.map((values) => {
    const scan = { phrases };
    index.fields.forEach((field, number) => (scan[field] = values[number]));
    return scan;
  });
}

async function showHistory() {
  const track = index.tracks.find((each) => each.key === pickedTrack) ?? leadTrack(), request = ++newestRequest;
  byId("history").hidden = byId("ashfall").hidden = !track;
  if (!track) return;
  const episode = track.episodes.find((each) => `at ${each.first}` === pickedPeriod);
  if (!episode && pickedPeriod.startsWith("at")) pickedPeriod = String(DAY_S);
  const episodes = track.episodes.map((each) => [each.title, `at ${each.first}`]).reverse();
  fillSelect(byId("period"), [...PERIODS, ...episodes], pickedPeriod);
  fillSelect(byId("track"), index.tracks.map((each) => [nameOf(each), each.key]).sort(), track.key);
  byId("track-label").hidden = index.tracks.length < 2;

  const first = episode ? episode.first - AROUND_AN_EPISODE_S : track.time - Number(pickedPeriod);
  const last = episode ? episode.last + AROUND_AN_EPISODE_S : first === -Infinity ? Infinity : track.time;
  const wanted = track.weeks.filter((week) => week.last >= first && week.first <= last);
  const loaded = await Promise.all(wanted.map(async ({ address }) => {
    const fresh = weeks.has(address) ? undefined : await load(address);
    return [address, fresh ? unpack(fresh) : weeks.get(address)];
  }));
  if (request !== newestRequest) return;
  shownTrack = track;
  weeks = new Map(loaded.filter(([, week]) => week));
  scans = [...weeks.values()].flat().filter((scan) => scan.time >= first && scan.time <= last);

  showAshfall(episode ?? track.episodes.at(-1));
  // Part of a period would pass for the whole of it.
  if (weeks.size < wanted.length) scans = [];
  byId("scan-view").hidden = !scans.length;
  byId("no-scans").hidden = scans.length > 0;
  showCharts();
}

function showCharts() {
  if (!scans.length) return;
  slider.max = scans.length - 1;
  moveCursor = drawCharts(byId("charts"), scans, Boolean(shownTrack.vent), (time) => pick(nearestScan(time)));
  const seen = new Set(scans.map((scan) => scan.look));
  byId("strip-key").replaceChildren(...[...looks].filter(([key]) => seen.has(key)).map(([, look]) => {
    const swatch = element("i");
    swatch.style.background = look.fill;
    return element("span", "", swatch, look.title.toLowerCase());
  }));
  showScan(pickedTime === null ? scans.length - 1 : nearestScan(pickedTime));
}

function nearestScan(time) {
  const after = scans.findIndex((scan) => scan.time >= time);
  if (after < 0) return scans.length - 1;
  return after > 0 && time - scans[after - 1].time < scans[after].time - time ? after - 1 : after;
}

// A scan that is processed again keeps its file names, so its figures go into the address.
function addressOf(scan, bit) {
  if (!(scan.files & (1 << bit))) return null;
  const path = (scan.product + index.endings[bit]).split("/").map(encodeURIComponent).join("/");
  return `./${path}?v=${scan.look}-${scan.top[0] ?? 0}-${scan.mass[0] ?? 0}`;
}

function showScan(number) {
  const scan = scans[number], track = shownTrack, address = addressOf(scan, 0);
  const [reason, ...figures] = scan.said.map((phrase) => scan.phrases[phrase]);
  const time = `${utc(scan.time)} UTC`, state = looks.get(scan.look)?.title ?? scan.look;
  slider.value = number;
  slider.setAttribute("aria-valuetext", `${time}, ${state}, top ${figures[0][1]}, mass ${figures[1][1]}`);
  byId("scan-time").textContent = `${time}, ${scan.time < track.time ? "earlier" : "newest"} scan`;
  byId("scan-words").replaceChildren(
    element("p", "", element("b", "", `${state} ${track.vent}: `), reason), figureList(figures));
  moveCursor(scan.time);

  showPicture(address !== null);
  if (address && picture.getAttribute("src") !== address) {
    picture.src = byId("picture-link").href = address;
    picture.alt = `Map and section of the scan of ${time}: ${state}`;
  }
  const links = index.endings.flatMap((ending, bit) => {
    const link = element("a", "", ending.slice(1));
    return addressOf(scan, bit) ? [Object.assign(link, { href: addressOf(scan, bit), download: "" }), " "] : [];
  });
  byId("scan-files").replaceChildren(`Scan of ${time}: `, ...(links.length ? links : ["its files are no longer kept."]));
}

function showPicture(exists) {
  byId("picture-link").hidden = !exists;
  byId("no-picture").hidden = exists;
  if (!exists) picture.removeAttribute("src");
  // With several vents, the picture's headline may be about another.
  byId("scan-words").classList.toggle("pictured", exists && index.tracks.length === 1);
}

function showAshfall(episode) {
  const map = byId("ashfall-picture");
  byId("ashfall-caption").replaceChildren(...(episode
    ? [element("b", "", `${episode.title}. `), `${episode.caption} ${episode.erupted}`]
    : ["No ash echo has been seen."]));
  map.hidden = !episode?.picture;
  if (episode?.picture && map.getAttribute("src") !== episode.picture) {
    Object.assign(map, { src: episode.picture, alt: `Map of accumulated ashfall. ${episode.title}.` });
  }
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
picture.onerror = () => showPicture(false);
byId("previous").onclick = () => pick(slider.valueAsNumber - 1);
byId("next").onclick = () => pick(slider.valueAsNumber + 1);
byId("play").onclick = () => setPlaying(player === null);
byId("newest").onclick = () => choose(pickedTrack, pickedPeriod.startsWith("at") ? String(DAY_S) : pickedPeriod);
byId("track").onchange = (event) => choose(event.target.value, pickedPeriod);
byId("period").onchange = (event) => choose(pickedTrack, event.target.value);
addEventListener("resize", showCharts);
