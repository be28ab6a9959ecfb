// Plays the timetable that playback.py sends: a time slider, the vehicles, and what each site has
// received. The user's text only ever becomes text nodes.
window.spmcmPlayback = (() => {
  "use strict";
  const PLAY_SECONDS = 24, FRAMES_A_SECOND = 12;
  // With more sites or vehicles than this, symbols shrink and lose their figures.
  const CROWD = 60;
  let map, data, layer, bar, slider, button, clockText, totalText, timer;
  let sites = [], vehicles = [];

  const { fill } = spmcmParts;
  // Halves go to the even figure, as on the rest of the page.
  const amount = (value) =>
    value.toLocaleString(data.language, { roundingMode: "halfEven", maximumFractionDigits: value >= 10 ? 0 : value >= 1 ? 1 : 2 });
  const receivedText = (received, planned) =>
    fill(data.words.received, { received: amount(received), planned: `${amount(planned)} ${data.unit}` });

  function clock(minute) {
    const whole = Math.round(data.start + minute), day = Math.floor(whole / 1440);
    const time = [Math.floor(whole / 60) % 24, whole % 60].map((n) => String(n).padStart(2, "0")).join(":");
    return day ? fill(data.words.day, { time, day: day + 1 }) : time;
  }

  function symbol(at, className, size, zIndexOffset, tip) {
    const icon = L.divIcon({ className, html: "<i></i><span></span>", iconSize: [size, size] });
    const marker = L.marker(at, { icon, zIndexOffset, keyboard: false }).addTo(layer);
    return spmcmTips.attach(marker, tip);
  }

  // The point a share of the way along a line, by distance on the ground.
  function along(way, share) {
    if (!way.reached) {
      let metres = 0;
      way.reached = way.map((point, i) => (metres += i ? map.distance(way[i - 1], point) : 0));
    }
    const wanted = way.reached.at(-1) * share, i = way.reached.findIndex((metres) => metres >= wanted);
    if (i <= 0) return way.at(i);
    const part = (wanted - way.reached[i - 1]) / (way.reached[i] - way.reached[i - 1]);
    return way[i].map((degrees, axis) => way[i - 1][axis] + (degrees - way[i - 1][axis]) * part);
  }

  function whereIs(vehicle, minute) {
    const move = vehicle.moves.findLast(([setOut]) => setOut <= minute);
    if (!move) return [vehicle.base, vehicle.stranded ? "stranded" : "waiting"];
    const [setOut, arrive, depart, index, loads] = move, way = data.ways[index];
    if (minute < arrive) return [along(way, (minute - setOut) / (arrive - setOut)), loads ? "empty" : "loaded"];
    return [way.at(-1), minute >= depart ? "waiting" : loads ? "loading" : "unloading"];
  }

  function update() {
    const minute = Number(slider.value);
    for (const vehicle of vehicles) {
      const [at, state] = whereIs(vehicle, minute);
      vehicle.marker.setLatLng(at).getElement().dataset.state = vehicle.state = state;
    }
    let received = 0, planned = 0;
    for (const site of sites) {
      const now = site.deliveries.reduce((sum, [when, part]) => (when <= minute ? sum + part : sum), 0);
      received += now;
      planned += site.planned;
      if (now === site.received) continue;
      site.received = site.marker.getElement().dataset.received = now;
      const [pie, note] = site.marker.getElement().children, { met, waiting } = data.colours;
      pie.style.background = `conic-gradient(${met} ${(100 * now) / site.planned}%, ${waiting} 0)`;
      note.textContent = sites.length > CROWD ? "" : amount(now);
    }
    clockText.textContent = slider.ariaValueText = clock(minute);
    totalText.textContent = planned ? receivedText(received, planned) : "";
  }

  function setPlaying(isPlaying) {
    timer = clearInterval(timer);
    button.textContent = data.words[isPlaying ? "pause" : "play"];
    if (!isPlaying) return;
    let minute = Number(slider.value) < data.end ? Number(slider.value) : 0;
    timer = setInterval(() => {
      slider.value = minute += data.end / PLAY_SECONDS / FRAMES_A_SECOND;
      update();
      if (minute >= data.end) setPlaying(false);
    }, 1000 / FRAMES_A_SECOND);
  }

  function setUp() {
    layer = L.layerGroup().addTo(map);
    bar = L.DomUtil.create("div", "panel playback", map.getContainer());
    [button, clockText, slider, totalText] = ["button", "b", "input", "span"].map((tag) => L.DomUtil.create(tag, "", bar));
    Object.assign(slider, { type: "range", min: 0, max: 0 });
    slider.oninput = () => { setPlaying(false); update(); };
    button.onclick = () => setPlaying(!timer);
    map.on("zoomend", keepFiguresApart);
    L.DomEvent.disableClickPropagation(bar).disableScrollPropagation(bar);
    L.DomEvent.on(bar, "keydown mousemove", L.DomEvent.stopPropagation);
  }

  function drawSite(site) {
    const size = data.sites.length > 5 * CROWD ? 7 : data.sites.length > CROWD ? 11 : 24;
    const made = { ...site };
    made.marker = symbol(site.at, "receiver", size, 1500, () => [site.name, receivedText(made.received, site.planned)]);
    made.marker.getElement().dataset.site = site.id;
    return made;
  }

  function drawVehicle(vehicle) {
    const isPicked = vehicle.id === data.picked, made = { ...vehicle };
    const size = isPicked ? 20 : data.vehicles.length > CROWD ? 8 : 13;
    const className = `vehicle${isPicked ? " picked" : data.picked ? " other" : ""}`;
    made.marker = symbol(vehicle.base, className, size, isPicked ? 4000 : 3000, () => [vehicle.name, data.words[made.state]]);
    made.marker.on("click", (event) => spmcm.report("vehicle", vehicle.id, event));
    const element = made.marker.getElement();
    element.dataset.vehicle = vehicle.id;
    element.style.color = vehicle.colour;
    return made;
  }

  // A figure that would lie on another site, or on another figure, waits until the map is zoomed in.
  function keepFiguresApart() {
    if (sites.length > CROWD) return;
    const pixels = sites.map(({ at }) => map.latLngToContainerPoint(at));
    pixels.forEach((own, i) => {
      const isInTheWay = ({ x, y }, j) => j !== i && Math.abs(x - own.x) < 26 && y - own.y > -14 && y - own.y < 34;
      sites[i].marker.getElement().lastChild.hidden = pixels.some(isInTheWay);
    });
  }

  // `choices` has the `start` of the stage and the `picked` vehicle.
  function show(leafletMap, next, choices) {
    [map, data] = [leafletMap, { ...next, ...choices }];
    if (!bar) setUp();
    // The time stays when a vehicle or a commodity is picked. A new timetable opens at its end.
    const isNew = Number(slider.max) !== data.end;
    slider.max = data.end;
    if (isNew) slider.value = data.end;
    slider.ariaLabel = data.words.time;
    layer.clearLayers();
    sites = data.sites.map(drawSite);
    vehicles = data.vehicles.map(drawVehicle);
    keepFiguresApart();
    setPlaying(Boolean(timer) && !isNew);
    update();
  }

  return { show };
})();
