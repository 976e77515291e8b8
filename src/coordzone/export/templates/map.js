// The map's plane is azimuthal equidistant, so a point's distance and bearing are read off it.
(async () => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("map-data").textContent);
  const map = byId("map");
  const view = { x: 0, y: 0, side: data.side };
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const signed = (value) => (value < 0 ? "−" : "+") + Math.abs(value).toFixed(1);

  const names = [...map.querySelectorAll(".named")].map((group) => {
    const text = group.querySelector("text");
    const { e: x, f: y } = group.transform.baseVal[0].matrix;
    return { group, text, x, y, width: text.getComputedTextLength() + 6 };
  });

  // Each label takes the first free place, in the order of the page. One with none is hidden.
  function placeLabels() {
    const size = map.clientWidth;
    const onScreen = (x, y) => [((x - view.x) * size) / view.side, ((y - view.y) * size) / view.side];
    const taken = [[...onScreen(...data.station), 16, 16]];
    const frame = map.getBoundingClientRect();
    for (const part of map.parentElement.querySelectorAll(".zoom, .north, .scale")) {
      const { left, top, width, height } = part.getBoundingClientRect();
      taken.push([left - frame.left + width / 2, top - frame.top + height / 2, width, height]);
    }
    const isFree = ([x, y, w, h]) =>
      Math.abs(x - size / 2) + w / 2 <= size / 2 &&
      Math.abs(y - size / 2) + h / 2 <= size / 2 &&
      taken.every(([u, v, a, b]) => 2 * Math.abs(x - u) >= w + a || 2 * Math.abs(y - v) >= h + b);

    byId("degrees").replaceChildren();
    for (const [label, isMeridian, points] of data.graticule) {
      const [along, edge] = isMeridian ? [1, size - 10] : [0, 26];
      const line = points.map((point) => onScreen(...point));
      const n = line.findIndex((p, i) => i && (p[along] - edge) * (line[i - 1][along] - edge) <= 0);
      if (n < 0) continue;
      const share = (edge - line[n - 1][along]) / (line[n][along] - line[n - 1][along]);
      const mix = (ends) => [0, 1].map((k) => ends[n - 1][k] + share * (ends[n][k] - ends[n - 1][k]));
      const room = [...mix(line), 50, 16];
      if (!isFree(room)) continue;
      taken.push(room);
      const [group, text] = ["g", "text"].map((tag) => document.createElementNS(map.namespaceURI, tag));
      group.setAttribute("transform", `translate(${mix(points)})`);
      text.setAttribute("class", "mark");
      text.textContent = label;
      byId("degrees").appendChild(group).append(text);
    }

    let towns = 0;
    for (const { group, text, x, y, width } of names) {
      const [u, v] = onScreen(x, y);
      const isTown = group.classList.contains("town");
      const dot = [u, v, 8, 8];
      const aside = width / 2 + 4.1;
      const shifts = isTown ? [[aside, 0], [-aside, 0], [0, -13.1], [0, 13.1]] : [[0, 0], [0, -18], [0, 18]];
      const allowed = !isTown || (towns < (size * size) / 12000 && isFree(dot));
      const shift = allowed && shifts.find(([dx, dy]) => isFree([u + dx, v + dy, width, 18]));
      group.style.visibility = shift ? "visible" : "hidden";
      if (!shift) continue;
      text.setAttribute("x", shift[0]);
      text.setAttribute("y", shift[1]);
      taken.push([u + shift[0], v + shift[1], width, 18], dot);
      towns += isTown;
    }
  }

  function draw() {
    view.x = clamp(view.x, 0, data.side - view.side);
    view.y = clamp(view.y, 0, data.side - view.side);
    map.setAttribute("viewBox", `${view.x} ${view.y} ${view.side} ${view.side}`);
    map.classList.toggle("zoomed", view.side < data.side);
    map.style.setProperty("--unit", view.side / map.clientWidth);
    const acrossKm = view.side * data.kmPerUnit;
    const decade = 10 ** Math.floor(Math.log10(acrossKm / 4));
    const km = [5, 2, 1].find((n) => n * decade <= acrossKm / 4) * decade;
    byId("scale").style.width = `${(100 * km) / acrossKm}%`;
    byId("scale-text").textContent = km < 1 ? `${Math.round(km * 1000)} m` : `${km} km`;
    placeLabels();
  }

  let shown = null;
  const isInView = ({ x, y }) => [x - view.x, y - view.y].every((at) => at >= 0 && at <= view.side);

  function centre({ x, y }) {
    [view.x, view.y] = [x - view.side / 2, y - view.side / 2];
    draw();
  }

  function zoom(factor) {
    const middle = shown && isInView(shown) ? shown : { x: view.x + view.side / 2, y: view.y + view.side / 2 };
    view.side = clamp(view.side / factor, data.side / 32, data.side);
    centre(middle);
  }

  function between(nodes, x, y) {
    const last = nodes.length - 1;
    const [u, v] = [x, y].map((value) => clamp(value / data.side, 0, 0.999999) * last);
    const along = (row) => row[u | 0] + (row[(u | 0) + 1] - row[u | 0]) * (u % 1);
    return along(nodes[v | 0]) * (1 - (v % 1)) + along(nodes[(v | 0) + 1]) * (v % 1);
  }

  const pen = document.createElement("canvas").getContext("2d");
  const layers = new Map();
  function isIn(name, x, y) {
    if (!layers.has(name)) layers.set(name, new Path2D(byId(`layer-${name}`).getAttribute("d")));
    return pen.isPointInPath(layers.get(name), x, y, "evenodd");
  }

  function polar([fromX, fromY], x, y) {
    const [east, north] = [x - fromX, fromY - y];
    const azimuth = ((Math.atan2(east, north) * 180) / Math.PI + 360) % 360;
    return { azimuth, km: Math.hypot(east, north) * data.kmPerUnit };
  }

  // The code of the nearest cell around one antenna, or nothing beyond its radius.
  function nearestCell(grid, { azimuth, km }) {
    const row = Math.round((azimuth / 360) * grid.azimuths) % grid.azimuths;
    const cell = Math.max(Math.round(km / grid.stepKm), 1);
    if (cell > grid.cells) return [];
    const at = Math.floor(row / grid.pool) * grid.columns + Math.floor((cell - 1) / grid.pool);
    return [{ grid, code: grid.codes?.getInt16(2 * at, true) }];
  }

  function verdict(x, y) {
    const cells = data.grids.flatMap((grid, n) => nearestCell(grid, polar(data.antennas[n], x, y)));
    const inside = isIn("zone", x, y);
    const lines = [cells.length ? `${inside ? "Inside" : "Outside"} the zone` : "Beyond the search radius"];
    const tier = !inside && data.tiers.find((_, n) => isIn(`tier${n}`, x, y));
    if (tier) lines.push(`Inside the tier for ${tier}`);
    if (!cells.length || !map.dataset.ready) return lines;
    const { grid, code } = cells.reduce((least, other) => (other.code < least.code ? other : least));
    const [margin, orMore] = [(code >> 1) / 10, code & 1 ? "" : " or more"];
    // A hilltop between the radials can fail where the nearest radial passes.
    if (margin >= 0 && isIn("violations", x, y)) return [...lines, "The criterion is exceeded here"];
    const eirp = Math.min(...cells.map((cell) => cell.grid.eirp + (cell.code >> 1) / 10));
    lines.push(`On the nearest radial${grid.antenna && ` of ${grid.antenna}`}:`, `Margin ${signed(margin)} dB${orMore}`);
    return [...lines, `Highest e.i.r.p. ${eirp.toFixed(1).replace("-", "−")} ${grid.unit}${orMore}`];
  }

  function read(event) {
    const box = map.getBoundingClientRect();
    const x = view.x + ((event.clientX - box.left) / box.width) * view.side;
    const y = view.y + ((event.clientY - box.top) / box.height) * view.side;
    const { azimuth, km } = polar(data.station, x, y);
    const latitude = between(data.latitude, x, y);
    const longitude = ((between(data.longitude, x, y) + 540) % 360) - 180;
    const angle = (value, ends) => `${Math.abs(value).toFixed(data.decimals)}° ${ends[+(value < 0)]}`;
    const site = event.target.dataset.site;
    byId("readout").textContent = [
      ...(site ? [site] : data.grids.length ? verdict(x, y) : []),
      `${km.toFixed(1)} km on azimuth ${Math.round(azimuth) % 360}°`,
      `${angle(latitude, "NS")}, ${angle(longitude, "EW")}`,
    ].join("\n");
    return [latitude, longitude];
  }

  let [held, pressed] = [null, null];
  map.addEventListener("pointerdown", (event) => {
    held = pressed = event;
    read(event);
  });
  // A page hears of a click that was no drag as "pick", and asks with "show" for a point to be seen.
  map.addEventListener("pointerup", (event) => {
    if (pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 6)
      map.dispatchEvent(new CustomEvent("pick", { detail: read(event) }));
    pressed = null;
  });
  map.addEventListener("show", ({ detail: [x, y] }) => {
    shown = { x, y };
    if (!isInView(shown)) centre(shown);
  });
  map.addEventListener("pointermove", (event) => {
    if (held && event.buttons) {
      view.x -= ((event.clientX - held.clientX) / map.clientWidth) * view.side;
      view.y -= ((event.clientY - held.clientY) / map.clientWidth) * view.side;
      held = event;
      draw();
    } else held = null;
    read(event);
  });
  map.addEventListener("dragstart", (event) => event.preventDefault());
  byId("zoom-in").addEventListener("click", () => zoom(2));
  byId("zoom-out").addEventListener("click", () => zoom(0.5));
  for (const box of document.querySelectorAll("input[data-layer]")) {
    const show = () => {
      for (const part of document.querySelectorAll(`[data-shows="${box.dataset.layer}"]`))
        part.style.display = box.checked ? "" : "none";
    };
    box.addEventListener("change", show);
    show();
  }
  new ResizeObserver(draw).observe(map.parentElement);
  draw();

  for (const grid of data.grids) {
    const bytes = Uint8Array.from(atob(grid.margins), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    grid.codes = new DataView(await new Response(stream).arrayBuffer());
  }
  map.dataset.ready = "true";
})();
