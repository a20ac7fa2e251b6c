"use strict";
const element = (id) => document.getElementById(id);
const BLANK = -32768;
const PERIODS = 13;
const COLOURS = {
  warm: [[255, 255, 229], [254, 227, 145], [254, 153, 41], [204, 76, 2], [102, 37, 6]],
  cool: [[252, 251, 253], [218, 218, 235], [158, 154, 200], [106, 81, 163], [63, 0, 125]],
};

async function unpack(id) {
  const bytes = Uint8Array.from(atob(element(id).textContent), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

function add(parent, tag, text, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function setUpTable(table) {
  const body = table.tBodies[0];
  const rows = [...body.rows];
  element("search").addEventListener("input", (event) => {
    const words = event.target.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].slice(0, 3).map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    element("found").textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} sources`;
  });
  for (const heading of table.tHead.rows[0].cells) {
    heading.addEventListener("click", () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      for (const other of heading.parentNode.cells) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const cell = (row) => row.cells[heading.cellIndex];
      const number = (row) => parseFloat(cell(row).dataset.value);
      // Rows without a value go last, whichever way the others run.
      const byNumber = (a, b) => isNaN(number(a)) - isNaN(number(b)) || sign * (number(a) - number(b));
      const byText = (a, b) => sign * cell(a).textContent.localeCompare(cell(b).textContent, "en", { numeric: true });
      body.append(...rows.sort(heading.classList.contains("text") ? byText : byNumber));
    });
  }
}

async function setUpSections() {
  const sections = await (await unpack("packed-sections")).json();
  const show = () => {
    const section = sections[(location.hash.match(/^#source-(\d+)$/) ?? [])[1] - 1];
    if (!section) return;
    // The template has escaped all of the users' text in it.
    element("chosen-source").innerHTML = section;
    element("chosen-source").scrollIntoView();
  };
  addEventListener("hashchange", show);
  show();
}

async function mapValues() {
  const bytes = new Uint8Array(await (await unpack("map-values")).arrayBuffer());
  const codes = new Int16Array(bytes.length / 2);
  for (let i = 0; i < codes.length; i++) codes[i] = (i && codes[i - 1]) + bytes[i] + 256 * bytes[codes.length + i];
  return codes;
}

function edgesOf(centres) {
  const half = centres.length > 1 ? (centres[1] - centres[0]) / 2 : 0.125;
  return [centres[0] - half, ...centres.slice(1).map((centre, i) => (centre + centres[i]) / 2), centres.at(-1) + half];
}

function colourOf(share, scale) {
  const place = Math.min(Math.max(share, 0), 0.9999) * (scale.length - 1);
  const [from, to] = scale.slice(Math.floor(place));
  return `rgb(${from.map((part, i) => Math.round(part + (to[i] - part) * (place % 1)))})`;
}

function written(code, layer) {
  if (code === BLANK) return "no data";
  const value = code * layer.step;
  if (layer.name === "cloud_share") return `${(100 * value).toFixed(0)}%`;
  return layer.name === "circumsolar_loss" ? `${(100 * value).toFixed(2)}%` : value.toFixed(4);
}

async function setUpMap() {
  const { lat, lon, layers, stations, origins, outlines } = await (await unpack("map-about")).json();
  const codes = await mapValues();
  const cellCount = lat.length * lon.length;
  const originsStart = layers.length * PERIODS * cellCount;
  const field = (start, count) => (layer) =>
    codes.subarray(start + (layers.indexOf(layer) * PERIODS + +element("month").value) * count).subarray(0, count);
  const ofCells = field(0, cellCount);
  const ofStations = field(originsStart + cellCount, stations.length);

  const canvas = element("canvas");
  const pen = canvas.getContext("2d");
  const [rows, columns] = [edgesOf(lat), edgesOf(lon)];
  const [south, north, west, east] = [rows[0], rows.at(-1), columns[0], columns.at(-1)];
  const stretch = 1 / Math.max(Math.cos(((south + north) / 360) * Math.PI), 0.3);
  const perDegree = Math.min(1700 / (east - west), 1200 / (north - south) / stretch);
  let view = { west, north, perDegree };
  const x = (degrees) => (degrees - view.west) * view.perDegree;
  const y = (degrees) => (view.north - degrees) * view.perDegree * stretch;
  const spotOf = ([latitude, longitude]) => [x(longitude), y(latitude)];
  [canvas.width, canvas.height] = [x(east), y(south)];
  const places = stations.map((one) => [one[3], west + ((((one[4] - west) % 360) + 360) % 360)]);
  const markerRadius = () => (stations.length > 30 ? Math.min(4 * Math.sqrt(element("zoom").value), 12) : 10);
  const inUse = () => layers.filter((layer) => [null, element("collector").value].includes(layer.collector));
  let chosen = null;

  function drawOutlines() {
    outlines.forEach((lines, kind) => {
      const width = [1.4, 1, 0.5][kind];
      pen.beginPath();
      for (const line of lines) {
        // A latitude beyond the pole marks a gap in the line.
        for (let i = 0; i < line.length; i += 2) {
          if (line[i + 1] <= 90) pen[i && line[i - 1] <= 90 ? "lineTo" : "moveTo"](x(line[i]), y(line[i + 1]));
        }
      }
      Object.assign(pen, { lineWidth: width + 2, strokeStyle: "#ffffff40" }).stroke();
      Object.assign(pen, { lineWidth: width, strokeStyle: "#444" }).stroke();
    });
  }

  function ring([across, down], size, width, colour) {
    Object.assign(pen, { lineWidth: width, strokeStyle: colour }).beginPath();
    pen.arc(across, down, size, 0, 2 * Math.PI);
    pen.stroke();
  }

  // Centred on the chosen place, as far as the map's edges allow.
  function zoomedView() {
    const times = +element("zoom").value;
    const [latitude, longitude] = chosen?.place ?? [(south + north) / 2, (west + east) / 2];
    const [width, height] = [(east - west) / times, (north - south) / times];
    return {
      west: Math.min(Math.max(longitude - width / 2, west), east - width),
      north: Math.max(Math.min(latitude + height / 2, north), south + height),
      perDegree: perDegree * times,
    };
  }

  function draw() {
    view = zoomedView();
    const radius = markerRadius();
    const layer = inUse().find((one) => one.name === element("quantity").value);
    const values = ofCells(layer);
    const known = values.filter((code) => code !== BLANK).sort();
    const [low, high] = [0.005, 0.995].map((share) => known[Math.floor(share * known.length)] ?? BLANK);
    const scale = COLOURS[layer.name.endsWith("uncertainty") ? "cool" : "warm"];
    const colour = (code) => (code === BLANK ? "#fff" : colourOf((code - low) / (high - low || 1), scale));
    pen.clearRect(0, 0, canvas.width, canvas.height);
    values.forEach((code, cell) => {
      if (code === BLANK) return;
      const [row, column] = [Math.floor(cell / lon.length), cell % lon.length];
      const [left, top] = [Math.floor(x(columns[column])), Math.floor(y(rows[row + 1]))];
      pen.fillStyle = colour(code);
      pen.fillRect(left, top, Math.ceil(x(columns[column + 1])) - left, Math.ceil(y(rows[row])) - top);
    });
    drawOutlines();
    if (element("show-stations").checked) {
      ofStations(layer).forEach((code, station) => {
        // A dark ring within a white one shows on any colour.
        ring(spotOf(places[station]), radius + 1.5, radius / 2.5, "#fff");
        ring(spotOf(places[station]), radius, radius / 2.5, "#222");
        pen.fillStyle = colour(code);
        pen.fill();
      });
    }
    if (chosen) ring(spotOf(chosen.place), radius + 8, 4, "#1f6f9f");
    element("ramp").style.background = `linear-gradient(to right, ${scale.map((one) => `rgb(${one})`)})`;
    [element("low").textContent, element("high").textContent] = [written(low, layer), written(high, layer)];
    if (chosen) describe();
  }

  function describe() {
    const panel = element("values");
    panel.replaceChildren();
    add(panel, "h3", chosen.title);
    add(panel, "p", `${chosen.note} For ${element("month").selectedOptions[0].text}:`, "quiet");
    const table = add(panel, "table", "");
    for (const layer of inUse()) {
      const row = add(table, "tr", "");
      add(row, "td", layer.label, "text");
      add(row, "td", written(chosen.values(layer)[chosen.index], layer));
    }
    if (chosen.values === ofStations) add(panel, "a", "Its charts and notes").href = `#source-${chosen.index + 1}`;
  }

  canvas.addEventListener("click", (event) => {
    // The first click of a double one has moved a zoomed map from under the pointer.
    if (event.detail > 1) return;
    const box = canvas.getBoundingClientRect();
    const zoom = canvas.width / box.width;
    const [across, down] = [(event.clientX - box.left) * zoom, (event.clientY - box.top) * zoom];
    const spots = element("show-stations").checked ? places.map(spotOf) : [];
    const distances = spots.map(([a, b]) => Math.hypot(a - across, b - down));
    const nearest = distances.reduce((least, one) => Math.min(least, one), Infinity);
    if (nearest <= markerRadius() + 2 * zoom) {
      const index = distances.indexOf(nearest);
      const [source, name, evidence] = stations[index];
      const title = name === source ? source : `${source}: ${name}`;
      chosen = { values: ofStations, index, place: places[index], title, note: `The station's own ${evidence} values.` };
    } else {
      const row = Math.max(rows.slice(0, -1).findLastIndex((edge) => y(edge) >= down), 0);
      const column = Math.max(columns.slice(0, -1).findLastIndex((edge) => x(edge) <= across), 0);
      const index = row * lon.length + column;
      const note = origins[codes[originsStart + index]] ?? "It is beyond the reach of the data.";
      const title = `The cell at ${lat[row]}, ${+(lon[column] - 360 * (lon[column] > 180)).toFixed(6)}`;
      chosen = { values: ofCells, index, place: [lat[row], lon[column]], title, note };
    }
    draw();
  });
  for (const layer of layers.filter((one, i) => one.name !== layers[i - 1]?.name)) {
    element("quantity").add(new Option(layer.label, layer.name));
  }
  element("choices").addEventListener("change", draw);
  draw();
  element("explorer").hidden = false;
  element("still-map").classList.add("for-print");
}

if (element("sources-table")) setUpTable(element("sources-table"));
if (element("packed-sections")) setUpSections();
if (element("explorer")) setUpMap();
