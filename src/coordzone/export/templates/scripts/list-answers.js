// The page's part for a list: how its columns were read, and the table of its answers.
import { answerFor, namesInWords } from "./answers.js";
import { CHOICES, meaningInWords, NOT_NEEDED } from "./columns.js";
import { byId, copyText, made } from "./dom.js";
import { placeInWords } from "./geodesy.js";
import { cellsBySlot, checkColumns, columnLabel, readList, readRow } from "./lists.js";
import { readEquipment } from "./question.js";
import { savedList } from "./saved-list.js";
import { attempt, planner, quoted } from "./text.js";

// In the order of the table
const VERDICT_WORDS = {
  yes: "✖ Needed",
  unknown: "? Cannot tell, so needed",
  unread: "? Not read, so needed",
  no: "✔ Not needed",
};

let pasted;
let results = [];

function clearAnswers(message) {
  results = [];
  byId("answers").replaceChildren();
  byId("list-actions").hidden = true;
  byId("list-said").replaceChildren(message);
}

function forgetList() {
  pasted = undefined;
  byId("columns").hidden = true;
  byId("positions-sure").checked = false;
  byId("positions-question").hidden = true;
  clearAnswers("");
}

function pickerFor(column, place) {
  const { meaning = NOT_NEEDED, suspicion } = column;
  const choices = new Map([...CHOICES, meaning].map((each) => [meaningInWords(each), each]));
  const select = made("select", {}, ...[...choices.keys()].map((words) => new Option(words)));
  select.value = meaningInWords(meaning);
  if (suspicion) {
    select.prepend(new Option("Not read: choose…", "", true, true));
  }
  select.addEventListener("change", () => {
    column.meaning = choices.get(select.value);
    column.suspicion = column.meaning ? undefined : suspicion;
    column.isConducted = false;
    answerList();
  });
  const example = pasted.rows.find((row) => !row.fault && row.cells[place])?.cells[place];
  return made(
    "label",
    { className: suspicion ? "suspect" : "" },
    made("b", {}, columnLabel(column, place)),
    made("small", {}, example ? quoted(example) : "empty"),
    select,
  );
}

function resultOf(row, defaults) {
  const given = cellsBySlot(row, pasted.columns);
  const common = { number: row.number, name: given.name?.text ?? "", given };
  return attempt(
    () => {
      const site = readRow(row, pasted, defaults);
      const answer = answerFor(site, byId("positions-sure").checked);
      const note = [answer.doubt, ...answer.reasons].filter(Boolean).join(" ");
      return { ...common, site, answer, verdict: answer.verdict, note };
    },
    (note) => ({ ...common, verdict: "unread", note }),
  );
}

function rowFor({ number, name, site, answer, verdict, note }) {
  let words = VERDICT_WORDS[verdict];
  if (verdict === "yes" && planner.stations.length > 1) {
    words += ` with ${namesInWords(answer.stations)}`;
  }
  let read = "";
  if (site) {
    const channel = site.channelMhz ? ` in ${site.channelMhz} MHz` : "";
    read = `${placeInWords(site)}; ${site.heightM} m, ${site.eirpDbm} dBm${channel}`;
  }
  const free = verdict !== "no" && answer?.free ? ` Free here: ${answer.free}.` : "";
  const label = [made("bdi", {}, name), " ", made("small", {}, `row ${number}`)];
  const cells = [label, [words], [note + free], [read]];
  return made("tr", { className: verdict }, ...cells.map((parts) => made("td", {}, ...parts)));
}

function summaryOf(defaults) {
  const count = (verdict) => results.filter((result) => result.verdict === verdict).length;
  const lead = `Coordination is needed for ${results.length - count("no")} of ${results.length}.`;
  const sentences = [];
  const included = [];
  if (count("unknown")) {
    included.push(`${count("unknown")} for which the page cannot tell`);
  }
  if (count("unread")) {
    included.push(`${count("unread")} that could not be read`);
  }
  if (included.length) {
    sentences.push(`That includes ${included.join(", and ")}.`);
  }
  const antenna = defaults.hasOtherAntenna ? "any antenna" : "the study's antenna";
  const channel = defaults.channelMhz ? ` and a channel of ${defaults.channelMhz} MHz` : "";
  sentences.push(`Unless a row says otherwise, it has ${antenna}${channel}.`);
  if (pasted.titles.length) {
    const title = pasted.titles[0].cells.filter(Boolean).join(" ");
    sentences.push(`The title ${quoted(title)} was passed over.`);
  }
  return [made("b", {}, lead), ` ${sentences.join(" ")}`];
}

/** Return what a row takes where it says nothing. The form can narrow its channel, but not widen it. */
function listDefaults() {
  const { channelMhz, hasOtherAntenna } = readEquipment();
  return {
    channelMhz: channelMhz && Math.min(channelMhz, planner.channelMhz),
    hasOtherAntenna,
    utmZone: byId("grid").value,
  };
}

function answerList() {
  const { columns, rows } = pasted;
  byId("grid-question").hidden = !columns.some(({ meaning }) => meaning?.name === "easting");
  attempt(() => {
    checkColumns(columns);
    const defaults = listDefaults();
    results = rows.map((row) => resultOf(row, defaults));
    const titles = ["Site", "Coordination", "Why", "Read as"].map((text) => made("th", {}, text));
    const body = made("tbody", {});
    for (const verdict of Object.keys(VERDICT_WORDS)) {
      for (const result of results.filter((each) => each.verdict === verdict)) {
        body.append(rowFor(result));
      }
    }
    byId("answers").replaceChildren(made("thead", {}, made("tr", {}, ...titles)), body);
    byId("list-said").replaceChildren(...summaryOf(defaults));
    byId("list-actions").hidden = false;
    if (results.some(({ answer }) => answer?.doubt)) {
      byId("positions-question").hidden = false;
    }
  }, clearAnswers);
}

function checkList() {
  attempt(() => {
    if (!pasted) {
      const text = byId("list").value;
      pasted = { text, ...readList(text) };
      byId("pickers").replaceChildren(...pasted.columns.map(pickerFor));
      byId("columns").hidden = false;
    }
    answerList();
  }, clearAnswers);
}

export function startList() {
  byId("list").addEventListener("input", forgetList);
  byId("list").addEventListener("paste", () => setTimeout(checkList));
  byId("check-list").addEventListener("click", () => {
    if (pasted?.text !== byId("list").value) {
      forgetList();
    }
    checkList();
  });
  // The answers rest on the form's channel and antenna too.
  for (const id of ["question", "grid", "positions-sure"]) {
    byId(id).addEventListener("change", ({ target }) => {
      if (pasted && !["position", "height", "eirp"].includes(target.id)) {
        answerList();
      }
    });
  }
  byId("copy").addEventListener("click", () => {
    const done = copyText(savedList(results, "\t"));
    byId("copied").textContent = done
      ? "Copied."
      : "This browser would not copy it. Save it instead.";
  });
  byId("save").addEventListener("click", () => {
    const file = new Blob([`\ufeff${savedList(results, ",")}`], { type: "text/csv" });
    made("a", { href: URL.createObjectURL(file), download: "coordination.csv" }).click();
  });
}
