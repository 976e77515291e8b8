// The form for one site, its answer, its mark on the map, and the address that follows it.
import { answerFor, namesInWords } from "./answers.js";
import { byId, copyText, made } from "./dom.js";
import { placeInWords } from "./geodesy.js";
import { map, markAt, offMap, onMap, showOnlyTiers } from "./map.js";
import { readPosition } from "./positions.js";
import { readQuantity } from "./quantities.js";
import { attempt, planner, Unreadable } from "./text.js";

const LINK_NUMBER = String.raw`[+-]?\d+(?:\.\d+)?`;
const PASSED_ON = new RegExp(
  `#((?:${LINK_NUMBER},){3}${LINK_NUMBER}(?:,[\\d.]*(?:,other)?)?)\\.?\\s*$`,
);

let siteMark;

/** Return the channel and the antenna that the form gives. The list takes them too. */
export function readEquipment() {
  const field = byId("channel");
  return {
    channelMhz: field ? readQuantity(field.value, "bandwidth_mhz").value : undefined,
    hasOtherAntenna: byId("antenna").value === "other",
  };
}

function readForm() {
  return {
    ...readPosition(byId("position").value),
    heightM: readQuantity(byId("height").value, "height_m").value,
    eirpDbm: readQuantity(byId("eirp").value, "eirp_dbm").value,
    ...readEquipment(),
  };
}

/** Return the end of the address that asks about a site. */
function linkTo(site) {
  const parts = [site.latitude, site.longitude, site.heightM, site.eirpDbm];
  // A number such as 1e-7 must be written out.
  const texts = parts.map((number) => number.toFixed(8).replace(/\.?0+$/, ""));
  if (site.hasOtherAntenna || site.channelMhz !== (planner.channelMhz ?? undefined)) {
    texts.push(site.channelMhz ?? "");
  }
  if (site.hasOtherAntenna) {
    texts.push("other");
  }
  return `#${texts.join(",")}`;
}

function fillInFromLink(text) {
  const [latitude, longitude, height, eirp, channel, antenna, ...more] = text.split(",");
  if (eirp === undefined || more.length || ![undefined, "other"].includes(antenna)) {
    throw new Unreadable(
      "The link must end in #LATITUDE,LONGITUDE,HEIGHT_M,EIRP_DBM, with decimal points.",
    );
  }
  byId("position").value = `${latitude}, ${longitude}`;
  byId("height").value = height;
  byId("eirp").value = eirp;
  byId("antenna").value = antenna ?? "study";
  if (byId("channel")) {
    byId("channel").value = channel || planner.channelMhz;
  }
  byId("question").dispatchEvent(new Event("change"));
}

function setAddress(link) {
  try {
    history.replaceState(null, "", location.href.split("#")[0] + link);
  } catch {
    location.replace(link || "#"); // a viewer that shows an attachment may have no history
  }
}

function showNoAnswer(message) {
  delete byId("answer").dataset.needsCoordination;
  byId("answer").className = "";
  byId("answer").replaceChildren(made("p", {}, message));
  byId("readout").textContent = "";
  siteMark?.remove();
}

function headlineOf({ verdict, stations, doubt }) {
  if (verdict === "yes") {
    const withWhom = planner.stations.length > 1 ? ` with ${namesInWords(stations)}` : "";
    return `✖ Coordination is needed${withWhom}.`;
  }
  if (verdict === "no") {
    return "✔ No coordination is needed.";
  }
  const cause = doubt ? "Check the position" : "This page cannot tell";
  return `? ${cause}. Until that is settled, treat the site as needing coordination.`;
}

function asRead(site, { nearest }) {
  const km = nearest.km.toFixed(nearest.km < 100 ? 2 : 0);
  let mast = `${site.heightM} m and ${site.eirpDbm} dBm`;
  if (nearest.moreDb) {
    const countedDbm = (site.eirpDbm + nearest.moreDb).toFixed(1);
    mast += ` in ${site.channelMhz} MHz, which counts as ${countedDbm} dBm`;
  }
  const antenna = site.hasOtherAntenna ? "any antenna" : "the study's antenna";
  return `Read as ${placeInWords(site)}, ${km} km from ${nearest.station.name}: ${mast}, with ${antenna}.`;
}

function buttonFor(label, act) {
  const button = made("button", { type: "button", className: "small-button" }, label);
  button.addEventListener("click", () => act(button));
  return button;
}

/** Return how to pass a question on. The address of a saved file is of no use to anyone else. */
function passingOn(link) {
  const isOnWeb = location.protocol.startsWith("http");
  const copy = buttonFor("Copy", (button) => {
    const done = copyText(isOnWeb ? location.href : link);
    button.textContent = done ? "Copied" : "Copy it by hand";
  });
  const how = isOnWeb
    ? "To pass the question on, send this link: "
    : "To pass the question on, send this, to be pasted as the position: ";
  return made(
    "p",
    { className: "soft passing-on" },
    how,
    made("a", { href: link }, link),
    " ",
    copy,
  );
}

function showAnswer(site, isPositionSure) {
  const answer = answerFor(site, isPositionSure);
  const lines = [headlineOf(answer), answer.doubt, ...answer.reasons];
  if (answer.free) {
    lines.push(`Free of coordination here, with this antenna and channel: ${answer.free}.`);
  }
  if (answer.verdict !== "no") {
    const contacts = new Set(answer.rulings.map(({ station }) => station.contact));
    lines.push(...[...contacts].filter(Boolean).map((contact) => `Contact: ${contact}`));
  }
  lines.push(asRead(site, answer));
  const paragraphs = lines.filter(Boolean).map((line) => made("p", {}, line));
  if (answer.doubt) {
    paragraphs[1].append(
      " ",
      buttonFor("The position is right", () => showAnswer(site, true)),
    );
  }
  byId("answer").replaceChildren(...paragraphs, passingOn(linkTo(site)));
  byId("answer").className = answer.verdict;
  byId("answer").dataset.needsCoordination = answer.verdict !== "no";
  byId("readout").textContent = lines[0];
  setAddress(linkTo(site));

  siteMark?.remove();
  siteMark = markAt(site, "asked", { zIndexOffset: 2000 }).addTo(map);
  showOnlyTiers(answer.rulings.map(({ tier }) => tier.layer));
  return answer;
}

/** Answer the form, and return the site with its answer, or nothing if the form was refused. */
function answerForm(isPositionSure) {
  return attempt(() => {
    const passedOn = PASSED_ON.exec(byId("position").value);
    if (passedOn) {
      fillInFromLink(passedOn[1]);
    }
    const site = readForm();
    return { site, answer: showAnswer(site, isPositionSure) };
  }, showNoAnswer);
}

function answerAndShow() {
  const { site, answer } = answerForm(false) ?? {};
  const isLost = site && (!map.getBounds().contains(onMap(site)) || map.getZoom() < 7);
  if (isLost) {
    const ends = [site, answer.rulings[0].station.antennas[0]].map(onMap);
    map.fitBounds(L.latLngBounds(ends).pad(0.3), { animate: false, maxZoom: 13 });
  }
  byId("answer").scrollIntoView({ block: "nearest" });
}

function followLink() {
  let text = location.hash.slice(1);
  if (!text || byId(text)) {
    return;
  }
  text = text.replace(/%2C/gi, ",").replace(/%20/g, " ");
  attempt(() => {
    fillInFromLink(text);
    answerAndShow();
  }, showNoAnswer);
}

/** Answer for a place on the map. The map stays under the pointer, however long the answer is. */
function answerClick({ latlng, originalEvent }) {
  if (originalEvent.detail > 1) {
    return;
  }
  const { latitude, longitude } = offMap(latlng);
  const topBefore = byId("map").getBoundingClientRect().top;
  byId("position").value = `${latitude.toFixed(5)}, ${longitude.toFixed(5)}`;
  setAddress("");
  answerForm(true);
  scrollBy(0, byId("map").getBoundingClientRect().top - topBefore);
}

export function startQuestion() {
  byId("question").addEventListener("submit", (event) => {
    event.preventDefault();
    answerAndShow();
  });
  // An answer never stands beside another question, on the page or in its address.
  byId("question").addEventListener("input", () => {
    showNoAnswer("Choose “Check this site”, or press Enter.");
    if (location.hash) {
      setAddress("");
    }
  });
  map.on("click", answerClick);
  addEventListener("hashchange", followLink);
  followLink();
}
