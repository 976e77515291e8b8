// The form, the link, the map's mark and the list. Users' text is only ever set as textContent.
(() => {
  const byId = (id) => document.getElementById(id);
  const made = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });
  const rounded = (value, decimals) => String(Number(value.toFixed(decimals)));
  const SCREENING = "Screening only: this answer is not for coordination.";
  const fields = ["position", "height", "eirp", "channel"].filter(byId);

  function attempt(work, onRefusal) {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      return onRefusal(error.message);
    }
  }

  function reason({ standing, tier, index }) {
    if (standing === "above") return `The mast is beyond the highest tier, which is for ${station.tiers[station.tiers.length - 1].name}.`;
    const named = `the ${index ? "tier" : "zone"} for masts up to ${tier.name}`;
    if (standing === "beyond") return `The ground was searched only to ${tier.radiusKm} km for ${named}, and this place is farther.`;
    const doubt = standing === "out" && tier.truncated ? " That may be truncated: read the warnings." : "";
    return `The place is ${standing === "in" ? "inside" : "outside"} ${named}.${doubt}`;
  }

  const freeOf = ({ free }) => free.map((tier) => tier.name).join(", or ");
  const wordOf = ({ standing }) => ({ in: "yes", out: "no" })[standing] || "cannot tell, so yes";

  function mark(site, found) {
    const { station: [x, y], kmPerUnit } = JSON.parse(byId("map-data").textContent);
    const { km, azimuth } = between(station.antennas[0], site);
    const spot = [x + (km * Math.sin(azimuth)) / kmPerUnit, y - (km * Math.cos(azimuth)) / kmPerUnit];
    byId("place").setAttribute("transform", `translate(${spot})`);
    byId("place").style.display = "";
    byId("map").dispatchEvent(new CustomEvent("show", { detail: spot }));
    for (const box of document.querySelectorAll("input[data-layer^=tier]")) {
      box.checked = box.dataset.layer === `tier${found.index - 1}`;
      box.dispatchEvent(new Event("change"));
    }
    return `${km.toFixed(km < 100 ? 2 : 0)} km from the station`;
  }

  function refused(message) {
    delete byId("answer").dataset.needsCoordination;
    byId("place").style.display = "none";
    byId("answer").replaceChildren(made("p", message));
  }

  function answer() {
    attempt(() => {
      const site = readSite(Object.fromEntries(fields.map((key) => [key, byId(key).value])));
      const found = judge(site);
      const angle = (value, sides) => `${Math.abs(value).toFixed(5)}° ${sides[+(value < 0)]}`;
      const counted = found.eirp > site.eirp ? `, which counts as ${found.eirp.toFixed(1)} dBm in ${station.channelMhz} MHz` : "";
      const spared = found.hint ? "⚠ No coordination is needed there, but check the position." : "✔ No coordination is needed.";
      const headline = { in: "✖ Coordination is needed.", out: spared }[found.standing];
      const lines = [
        headline || "? This page cannot tell, so treat the site as needing coordination.",
        station.screening && SCREENING,
        found.hint,
        reason(found),
        found.free.length
          ? `Without coordination, a mast here can have up to ${freeOf(found)}.`
          : "No mast here is known to be free of coordination, however low or weak.",
        station.contact && `Contact: ${station.contact}`,
        `Read as ${angle(site.latitude, "NS")}, ${angle(site.longitude, "EW")}, ${mark(site, found)}: ${site.height} m and ${site.eirp} dBm${counted}. `,
      ];
      const asked = [rounded(site.latitude, 8), rounded(site.longitude, 8), site.height, rounded(found.eirp, 4)];
      const paragraphs = lines.filter(Boolean).map((line) => made("p", line));
      paragraphs[paragraphs.length - 1].append(Object.assign(made("a", "Link to this question"), { href: `#${asked}` }));
      byId("answer").replaceChildren(...paragraphs);
      byId("answer").dataset.needsCoordination = found.needs;
    }, refused);
  }

  function followLink() {
    let text = location.hash.slice(1);
    if (!text || byId(text)) return;
    try {
      text = decodeURIComponent(text);
    } catch {} // a stray % stays as it is, and is refused with the rest
    const parts = text.split(",");
    if (parts.length !== 4) return refused("The link must end in #LATITUDE,LONGITUDE,HEIGHT_M,EIRP_DBM, with decimal points.");
    const values = [`${parts[0]}, ${parts[1]}`, parts[2], parts[3], station.channelMhz];
    fields.forEach((key, n) => (byId(key).value = values[n]));
    answer();
    byId("answer").scrollIntoView({ block: "nearest" });
  }

  let table = [];
  const TITLES = ["name", "latitude_deg", "longitude_deg", "height_m", "eirp_dbm", "needs_coordination", "tier", "free_up_to", "note"];

  function rowOf({ texts, fault }) {
    const unread = (message) => {
      const given = [texts.latitude || texts.position, texts.longitude, texts.height, texts.eirp];
      return { word: "not read, so yes", cells: [texts.name, ...given, true, "", "", message] };
    };
    return fault ? unread(fault) : attempt(() => {
      const site = readSite(texts);
      const found = judge(site);
      const counted = found.eirp > site.eirp && `In ${site.channel} MHz it counts as ${found.eirp.toFixed(1)} dBm.`;
      const isPlain = found.standing === "in" || (found.standing === "out" && !found.tier.truncated);
      const note = [station.screening && SCREENING, found.hint, !isPlain && reason(found), counted].filter(Boolean).join(" ");
      const numbers = [Number(site.latitude.toFixed(7)), Number(site.longitude.toFixed(7)), site.height, site.eirp];
      const cells = [texts.name, ...numbers, found.needs, found.tier && found.tier.name, freeOf(found) || "none", note];
      return { word: wordOf(found), cells, hinted: Boolean(found.hint) };
    }, unread);
  }

  function clearList(message) {
    table = [];
    byId("answers").replaceChildren();
    byId("copy").hidden = byId("save").hidden = true;
    byId("list-said").textContent = message;
  }

  function checkList() {
    attempt(() => {
      const { sites, said } = readList(byId("list").value);
      const rows = sites.map(rowOf);
      const count = (test) => rows.filter(test).length;
      const [unread, hinted] = [count((row) => row.word.startsWith("not read")), count((row) => row.hinted)];
      clearList(
        `Coordination is needed for ${count((row) => row.word !== "no")} of ${rows.length}.` +
          (unread ? ` That includes ${unread} that could not be read.` : "") +
          (hinted ? ` Check the coordinates of ${hinted} far from the station.` : "") +
          said,
      );
      table = [TITLES, ...rows.map((row) => row.cells)];
      const line = (tag, cells) => {
        const row = document.createElement("tr");
        row.append(...cells.map((cell) => made(tag, cell ?? "")));
        return row;
      };
      const body = document.createElement("tbody");
      body.append(line("th", ["Site", "Coordination", "Latitude", "Longitude", "Height, m", "E.i.r.p., dBm", "Tier", "Free up to", "Note"]));
      for (const { word, cells } of rows) body.append(line("td", [cells[0], word, ...cells.slice(1, 5), ...cells.slice(6)]));
      byId("answers").append(body);
      byId("copy").hidden = byId("save").hidden = false;
    }, clearList);
  }

  // An apostrophe keeps a spreadsheet from running a name as a formula, wherever it splits the row.
  function asText(mark) {
    const cell = (value) => {
      if (typeof value !== "string") return value ?? "";
      const text = value.replace(/(^|[;\t\n])(?=[\s'"]*[=+\-@])/g, "$1'");
      return /["\n\t,;]/.test(text) ? `"${text.replace(/"/g, '""')}"` : text;
    };
    return table.map((cells) => `${cells.map(cell).join(mark)}\r\n`).join("");
  }

  byId("question").addEventListener("submit", (event) => {
    event.preventDefault();
    answer();
  });
  // An answer never stands beside another question.
  byId("question").addEventListener("input", () => refused("Choose “Check this site”, or press Enter."));
  byId("list").addEventListener("input", () => clearList(""));
  byId("list").addEventListener("paste", () => setTimeout(checkList));
  byId("map").addEventListener("pick", ({ detail }) => {
    byId("position").value = detail.map((value) => value.toFixed(5)).join(", ");
    answer();
    byId("readout").textContent = byId("answer").firstChild.textContent;
  });
  byId("check-list").addEventListener("click", checkList);
  byId("copy").addEventListener("click", () => {
    // Unlike navigator.clipboard, this also works in a page that was opened from a file.
    const put = (event) => {
      event.clipboardData.setData("text/plain", asText("\t"));
      event.preventDefault();
    };
    document.addEventListener("copy", put);
    const done = document.execCommand("copy");
    document.removeEventListener("copy", put);
    byId("list-said").textContent = done ? "The table was copied." : "This browser would not copy the table. Save it instead.";
  });
  byId("save").addEventListener("click", () => {
    const href = URL.createObjectURL(new Blob([`\ufeff${asText(",")}`], { type: "text/csv" }));
    Object.assign(made("a", ""), { href, download: "coordination.csv" }).click();
  });
  addEventListener("hashchange", followLink);
  followLink();
})();
