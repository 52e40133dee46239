// The last scan of each track, its age by the viewer's clock, and the watch for news.

const POLL_MS = 10000, CLOCK_SLACK_S = 300;
let cards = [], isPolling = false;

function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 1) return "under a minute";
  if (minutes < 120) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h` : `${Math.floor(minutes / 1440)} days`;
}

const ageS = (track) => Date.now() / 1000 - track.time;
const isStale = (track) => ageS(track) > index.stale_after_s || ageS(track) < -CLOCK_SLACK_S;

function showCards() {
  cards = index.tracks.map((track) => {
    const look = looks.get(track.look), state = element("span", "state"), when = element("span", "when");
    const banner = element("div", "banner", state, element("h2", "", track.vent), when);
    Object.assign(banner.style, { background: look.fill, color: look.ink });
    const node = element("article", "card", banner, element("p", "", track.reason), figureList(track.figures));
    return { track, look, node, state, when };
  });
  byId("cards").replaceChildren(...(cards.length ? cards.map((card) => card.node) : ["No scan has been processed yet."]));
  byId("simulated").hidden = !index.tracks.some((track) => track.simulated);
  showAges();
}

function showAges() {
  const complaints = new Set();
  for (const { track, look, node, state, when } of cards) {
    const stale = isStale(track), age = ageS(track);
    const ago = age < -CLOCK_SLACK_S ? `${duration(-age)} ahead of this device's clock` : `${duration(age)} old`;
    node.classList.toggle("stale", stale);
    node.style.order = Number(stale);
    setText(state, stale ? `Last known: ${look.title}` : look.title);
    setText(when, `${utc(track.time)} UTC, ${ago}, radar ${track.radar}`);
    // A vent that was renamed or removed leaves an old track behind, though its radar is well.
    const isNewest = index.tracks.every((other) => other.radar !== track.radar || other.time <= track.time);
    if (stale && isNewest) complaints.add(`The last scan of radar ${track.radar} is ${ago}.`);
  }
  byId("stale").hidden = !complaints.size;
  setText(byId("stale"), complaints.size ? `STALE DATA. ${[...complaints].join(" ")} The present state there is unknown.` : "");
  setText(byId("clock"), `Now ${utc(Date.now() / 1000)} UTC`);

  const lead = leadTrack();
  if (lead) document.title = `${isStale(lead) ? "STALE" : looks.get(lead.look).title}: ${nameOf(lead)}`;
}

// Tracks come with the most urgent first, but an old eruption must not hide a live radar.
function leadTrack() {
  return index.tracks.find((track) => !isStale(track)) ?? index.tracks[0];
}

async function poll() {
  if (isPolling) return;
  isPolling = true;
  const fresh = await load(`report/index.js?t=${Date.now()}`);
  isPolling = false;
  byId("unreachable").hidden = Boolean(fresh);
  if (!fresh) return;
  if (fresh.page !== index.page) {
    // The software was upgraded. The wait keeps a cached page from reloading without pause.
    if (performance.now() > POLL_MS / 2) location.reload();
    return;
  }
  const hasNews = signature(fresh) !== signature(index);
  index = fresh;
  if (hasNews) showCards();
  if (hasNews || !scans.length) await showHistory();
}

function signature({ tracks }) {
  return tracks.map((track) => [track.weeks.map((week) => week.address), track.episodes.map((each) => each.picture)]).join();
}

showCards();
showHistory().then(poll); // this page may have come from a cache
setInterval(showAges, 1000);
setInterval(poll, POLL_MS);
document.addEventListener("visibilitychange", () => document.hidden || poll());
