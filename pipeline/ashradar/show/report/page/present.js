// The last scan of each vent, its age by the viewer's clock, and the watch for news.

const POLL_MS = 10000, OLD_FORECAST_S = 900;
let cards = [], isPolling = false, hasSeenFresh = false;

function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 1) return "under a minute";
  if (minutes < 120) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h` : `${Math.floor(minutes / 1440)} days`;
}

const newestTime = () => Math.max(...index.tracks.map((track) => track.time));

// A page that has shown fresh scans never turns into an archive's: its radars have stopped.
function isArchive() {
  hasSeenFresh ||= Date.now() / 1000 - newestTime() <= index.stale_after_s;
  return !index.live && !hasSeenFresh;
}

const ageS = (track) => (isArchive() ? newestTime() : Date.now() / 1000) - track.time;
const isAhead = (track) => ageS(track) < -constants.clock_slack_s;
const isStale = (track) => ageS(track) > index.stale_after_s || isAhead(track);
const ageInWords = (track) => (isAhead(track) ? `${duration(-ageS(track))} ahead of this device's clock` : `${duration(ageS(track))} old`);

// One for each vent. Tracks come with the most urgent first, but an old eruption must not hide a live radar.
function leadTracks() {
  const leads = index.tracks.filter((track) => !track.radar || !combinedOf(track));
  return leads.sort((one, other) => isStale(one) - isStale(other));
}

function showCards() {
  cards = leadTracks().map(cardOf);
  byId("cards").replaceChildren(...(cards.length ? cards.map((card) => card.node) : ["No scan has been processed yet."]));
  // A tall card must not keep the other vents out of sight.
  byId("vents").hidden = cards.length < 2 || !cards.some(({ track }) => track.has_figures || track.forecast);
  byId("vents").replaceChildren(...cards.map((card) => card.link));
  byId("simulated").hidden = !index.tracks.some((track) => track.simulated);
  showAges();
}

function cardOf(track) {
  const look = looks.get(track.look), state = element("span", "state"), when = element("span", "when");
  const banner = element("div", "banner", state, element("h2", "", track.vent), when);
  const link = button(() => node.scrollIntoView());
  for (const { style } of [banner, link]) Object.assign(style, { background: look.fill, color: look.ink });
  const views = (hasSeveralViews(track) ? viewsOf(track) : []).map((view) => [view, button(() => openView(view.key, pickedPeriod))]);
  const eruption = !track.has_figures && !track.forecast && track.episodes.findLast((episode) => episode.erupted);
  const [forecast, map] = track.forecast ? ashfallParts(track.forecast, track.forecast.title) : [];
  const words = element("div", "words",
    disagreementOf(track.said), forecast, paragraph("caution", forecastCaution(track)),
    ...wordsOf(track.said, track.has_figures, track.truth),
    element("div", "bar",
      ...views.map(([, node]) => node),
      eruption && button(() => openView(track.key, `at ${eruption.first}`), `Latest: ${eruption.title}`)));
  const node = element("article", `card${track.has_figures || map ? " wide" : ""}`, banner, element("div", map ? "mapped" : "", words, map));
  return { track, node, link, state, when, views };
}

// A missing or an old forecast must not pass for good news.
function forecastCaution({ forecast, look, time }) {
  if (!forecast) return ["eruption", "ended"].includes(look) && "There is no ashfall forecast, since that needs a source fit.";
  return time - forecast.time > OLD_FORECAST_S && `This forecast is ${duration(time - forecast.time)} older than the last scan.`;
}

function openView(trackKey, period) {
  choose(trackKey, period);
  byId("history").scrollIntoView();
}

function showAges() {
  const archive = isArchive(), leads = leadTracks();
  if (leads.some((track, number) => track.key !== cards[number].track.key)) return showCards();
  for (const { track, node, link, state, when, views } of cards) {
    for (const each of [node, link]) each.classList.toggle("stale", isStale(track));
    setText(state, `${isStale(track) ? "Last known: " : ""}${track.said.headline}`);
    setText(link, `${track.vent || nameOf(track)}: ${state.textContent}`);
    setText(when, `${utc(track.time)} UTC, ${archive ? "" : `${ageInWords(track)}, `}${radarsOf(track.said)}`);
    for (const [view, chip] of views) {
      setText(chip, `Radar ${view.radar}: ${isStale(view) ? `no scan since ${utc(view.time)}` : view.said.headline}`);
    }
  }
  const kind = leads.some((track) => track.vent && track.episodes.length) ? "PAST EVENT" : "ARCHIVE";
  const first = Math.min(...leads.map((track) => track.first));
  announce("past", archive && leads.length ? `${kind}. These scans run from ${utc(first)} to ${utc(newestTime())} UTC. They do not show the present state.` : "");
  announce("stale", archive ? "" : complaints());
  const blind = leads.filter((track) => track.look === "not_observed" && !isStale(track));
  announce("blind", blind.map((track) => `${track.radar ? `Radar ${track.radar} cannot` : "No radar can"} see ${track.vent}: an eruption there would be missed.`).join(" "));
  setText(byId("clock"), `Now ${utc(Date.now() / 1000)} UTC`);
  const [lead] = leads;
  if (lead) document.title = `${archive ? kind : isStale(lead) ? "STALE" : lead.said.headline}: ${nameOf(lead)}`;
}

function complaints() {
  const silent = new Set(), ahead = new Set(), views = index.tracks.filter((track) => track.radar);
  for (const track of views) {
    // A vent that was renamed or removed leaves an old track behind, though its radar is well.
    const isNewest = views.every((other) => other.radar !== track.radar || other.time <= track.time);
    if (isStale(track) && isNewest) silent.add(`The last scan of radar ${track.radar} is ${ageInWords(track)}.`);
    else if (track.ahead) ahead.add(`Radar ${track.radar} has a scan dated ${utc(track.ahead)} UTC.`);
  }
  return [
    silent.size && `STALE DATA. ${[...silent].join(" ")} The present state there is unknown.`,
    ahead.size && `WRONG CLOCK. ${[...ahead].join(" ")} Scans from the future are passed over, and the others' times may be wrong too.`,
  ].filter(Boolean).join(" ");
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
  if (hasNews || isIncomplete) await showHistory();
}

function signature({ tracks }) {
  return tracks.map((track) => [track.time, track.truth, track.blocks, track.episodes.map((each) => each.address)]).join();
}

showCards();
showHistory().then(poll); // this page may have come from a cache
setInterval(showAges, 1000);
setInterval(poll, POLL_MS);
document.addEventListener("visibilitychange", () => document.hidden || poll());
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((each) => (each.open = true)));
