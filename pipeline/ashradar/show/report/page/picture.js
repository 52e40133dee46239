// The quicklook of the scan on show, and the links to its files.

const picture = byId("picture");

// A scan that is processed again keeps its file names, so its mark goes into the address.
function addressOf(scan, bit) {
  return scan.files & (1 << bit) ? `${pathAddress(scan.product + constants.endings[bit])}?v=${scan.mark}` : null;
}

function showFiles(scan) {
  const address = addressOf(scan, 0), time = `${utc(scan.time)} UTC`;
  showPicture(address !== null);
  if (address && picture.getAttribute("src") !== address) {
    picture.src = byId("picture-link").href = address;
    picture.alt = `Map and section of the scan of ${time}: ${scan.said.headline}`;
  }
  const links = constants.endings.flatMap((ending, bit) => {
    const link = element("a", "", ending.slice(1));
    return addressOf(scan, bit) ? [Object.assign(link, { href: addressOf(scan, bit), download: "" }), " "] : [];
  });
  byId("scan-files").replaceChildren(`Scan of ${time}: `, ...(links.length ? links : ["its files were not written, or are no longer kept."]));
}

function showPicture(exists) {
  byId("picture-link").hidden = !exists;
  byId("no-picture").hidden = exists;
  if (!exists) picture.removeAttribute("src");
  // With several vents or radars, the picture's headline may be about another.
  byId("scan-words").classList.toggle("pictured", exists && index.tracks.filter((track) => track.radar).length === 1);
}

// The whole picture is too small to read on a phone, so its panels are cut out and stacked.
function cutPanels() {
  const crops = (picture.naturalWidth === constants.width && constants.crops[picture.naturalHeight]) || [];
  byId("frame").classList.toggle("cut", crops.length > 0);
  byId("panels").replaceChildren(...crops.map(([left, top, width, height]) => {
    const panel = Object.assign(element("canvas"), { width, height });
    panel.getContext("2d").drawImage(picture, -left, -top);
    return panel;
  }));
}

picture.onload = cutPanels;
picture.onerror = () => showPicture(false);
