// Draws the figures that reports/plots.py has put in the page, and lets the controls move them.
"use strict";
(async () => {
  const PLAY_S = 15; // for a whole flight
  const PRINT_PX = { map: 330, whole: 680 }; // widths that fit A4 and Letter
  const byId = (id) => document.getElementById(id);
  const figures = JSON.parse(byId("figures").textContent);
  const flat = Object.keys(figures).filter((id) => id !== "solid");

  async function loadPlotly() {
    const bytes = Uint8Array.from(atob(byId("plotly").textContent), (c) => c.charCodeAt(0));
    const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    const script = document.createElement("script");
    script.textContent = await new Response(unpacked).text();
    document.head.append(script);
  }

  function draw(id, buttons) {
    const { data, layout } = figures[id];
    const font = { family: "system-ui, sans-serif", size: 12, color: "#1c2430" };
    // On a touch screen, a drag across a map must scroll the page.
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    const config = { responsive: true, displaylogo: false, scrollZoom: false, modeBarButtons: [buttons] };
    return Plotly.newPlot(id, data, { font, dragmode, ...layout }, config);
  }

  function showHeight() {
    for (const id of flat.filter((id) => figures[id].layers)) {
      Plotly.restyle(id, { z: [figures[id].layers[byId("height").selectedIndex]] }, 0);
    }
  }

  function showMoment() {
    const { t, position, phase, states, nodes, links } = figures.solid.flight;
    const row = byId("time").valueAsNumber;
    const inState = (state) => (_, link) => states[row][link] === state;
    const blocked = links.filter(inState("b"));
    byId("moment").textContent =
      `${t[row].toFixed(0)} s, ${phase[row]}, ${position[row][2].toFixed(0)} m up. ` +
      (blocked.length ? `Blocked: ${blocked.join(", ")}.` : "No link is blocked.");
    Plotly.relayout("rate", { "shapes[0].x0": t[row], "shapes[0].x1": t[row] });
    if (!byId("solid")) return;
    const gap = [null, null, null];
    const ends = figures.solid.flight.walks?.[row] ?? nodes;
    const rays = (state) => ends.filter(inState(state)).flatMap((node) => [node, position[row], gap]);
    const moving = {
      flown: position.slice(0, row + 1),
      clear: rays("c"),
      blocked: rays("b"),
      drone: [position[row]],
    };
    if (ends !== nodes) moving.users = ends.slice(1);
    const [x, y, z] = [0, 1, 2].map((k) => Object.values(moving).map((all) => all.map((p) => p[k])));
    const { data, layout, _fullLayout } = byId("solid");
    // Plotly notes a turn only when a mouse lets go, so a redraw would undo one made by touch.
    layout.scene.camera = _fullLayout.scene._scene?.getCamera() ?? layout.scene.camera;
    const names = data.map((trace) => trace.name);
    Plotly.restyle("solid", { x, y, z }, Object.keys(moving).map((name) => names.indexOf(name)));
  }

  let frame = 0;
  function pause() {
    cancelAnimationFrame(frame);
    frame = 0;
    byId("play").textContent = "Play";
  }

  function play() {
    const slider = byId("time");
    const first = slider.value === slider.max ? 0 : slider.valueAsNumber;
    const began = performance.now();
    const advance = () => {
      slider.value = first + (slider.max * (performance.now() - began)) / (1000 * PLAY_S);
      showMoment();
      if (slider.value === slider.max) pause();
      else frame = requestAnimationFrame(advance);
    };
    byId("play").textContent = "Pause";
    advance();
  }

  async function drawScene() {
    if (!document.createElement("canvas").getContext("webgl")) return byId("turnable").remove();
    const { scene } = figures.solid.layout;
    const { clientWidth, clientHeight } = byId("solid");
    const away = Math.max(1, (1.3 * clientHeight) / clientWidth) * Math.max(1, scene.aspectratio.z);
    scene.camera = { eye: { x: 0.5 * away, y: -1.15 * away, z: 0.8 * away }, center: { x: 0, y: 0, z: -0.15 } };
    await draw("solid", ["zoom3d", "pan3d", "tableRotation", "resetCameraLastSave3d", "toImage"]);
    // Each redraw locks the view for half a second, so it could never be turned during play.
    byId("solid").addEventListener("pointerdown", pause);
    byId("still").classList.add("for-print");
  }

  // Plotly follows the window's size only later, and paper does not wait.
  function fitPaper(printing) {
    for (const id of flat) {
      const width = printing ? PRINT_PX[figures[id].layers ? "map" : "whole"] : null;
      const height = printing ? (figures[id].layers ? 470 : 260) : null;
      Plotly.relayout(id, { width, height, autosize: !printing });
    }
  }

  if (!window.DecompressionStream) return;
  await loadPlotly();
  document.body.classList.add("scripts-run");
  for (const id of flat) await draw(id, ["zoomIn2d", "resetScale2d", "toImage"]);
  if (byId("height")) {
    byId("height").addEventListener("change", showHeight);
    showHeight();
  }
  await drawScene();
  byId("time").addEventListener("input", () => (pause(), showMoment()));
  byId("play").addEventListener("click", () => (frame ? pause() : play()));
  addEventListener("beforeprint", () => fitPaper(true));
  addEventListener("afterprint", () => fitPaper(false));
  showMoment();
  document.body.classList.add("drawn");
})();
