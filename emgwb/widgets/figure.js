// The browser's half of LiveFigure: it draws whatever the figure's feed holds.

const MIME = "application/vnd.plotly.v1+json";
const WIDGET = "application/vnd.jupyter.widget-view+json";
const QUEUED_MS = 20;
const page = (window.emgwbPage ??= { id: String(Math.random()), managers: new WeakSet() });
page.script ??= new Promise((resolve) => (page.receive = resolve)).then((bytes) => {
  // With `define` or `module` in sight, the script would hand itself to a module loader.
  if (!window.Plotly) new Function("define", "module", new TextDecoder().decode(bytes))();
});

/** Have plotly's JupyterLab extension load its script, which it does by drawing a figure. */
async function borrow(rendermime) {
  const renderer = rendermime.createRenderer(MIME);
  await renderer.renderModel({ data: { [MIME]: { data: [], layout: {} } }, setData() {} });
  renderer.dispose();
}

/** Load plotly, once for the page. The kernel is asked only where there is no extension. */
async function loadPlotly(feed) {
  if (!window.Plotly) await (page.loan ??= borrow(feed.widget_manager.rendermime).catch(() => {}));
  if (window.Plotly) return;
  feed.once("msg:custom", (_, [bytes]) => page.receive(bytes));
  feed.send({ page: page.id });
  await page.script;
}

/** All arrays travel end to end in `values`, since each buffer of a message is sent on its own. */
function unpack({ json, arrays, values }) {
  const figure = JSON.parse(json);
  let at = values.byteOffset;
  for (const [trace, key, length] of arrays) {
    figure.data[trace][key] = new Float64Array(values.buffer.slice(at, (at += 8 * length)));
  }
  return figure;
}

/** Return the value, in data units, at a share of an x axis's length. */
function along(plot, axis, share) {
  const { range, type } = plot.layout[axis];
  const value = range[0] + share * (range[1] - range[0]);
  return type === "log" ? 10 ** value : value;
}

function listen(plot, feed, zoom) {
  plot.on("plotly_relayout", (change) => {
    for (const [, axis, part] of Object.keys(change).map((k) => /^(xaxis\d*)\.(\w+)/.exec(k) ?? [])) {
      if (part === "range") zoom.set(axis, [along(plot, axis, 0), along(plot, axis, 1)]);
      if (part === "autorange") zoom.delete(axis);
    }
    feed.send({ zoom: Object.fromEntries(zoom) });
  });
  plot.addEventListener("click", ({ target, clientX }) => {
    if (!target.matches(".nsewdrag")) return;
    const axis = target.dataset.subplot.replace(/^x(\d*).*/, "xaxis$1");
    const { left, width } = target.getBoundingClientRect();
    feed.send({ click: [along(plot, axis, (clientX - left) / width), axis] });
  });
}

function render({ model, el }) {
  const plot = el.appendChild(document.createElement("div"));
  plot.className = "emgwb-live";
  plot.style.contain = "inline-size"; // or the drawing would keep its box from narrowing
  const zoom = new Map();
  let feed, ready, timer, revision, gone, width, drawnAt;

  function draw() {
    const frame = feed.get("frame");
    const figure = unpack(frame);
    plot.style.height = `${figure.layout.height}px`;
    width = plot.clientWidth;
    if (!ready || !width) return; // hidden: it is drawn when it shows
    const first = !plot.layout;
    window.Plotly.react(plot, { ...figure, layout: { ...figure.layout, width } });
    drawnAt = performance.now();
    if (first) listen(plot, feed, zoom);
    // A new revision drops the zoom, and so does a reload, which the kernel cannot know of.
    if (revision !== figure.layout.uirevision) zoom.clear();
    if (first) feed.send({ zoom: {} });
    revision = figure.layout.uirevision;
    const confirm = () => feed.send({ painted: frame.number });
    if (feed.get("confirm")) requestAnimationFrame(() => setTimeout(confirm));
  }
  const schedule = () => (timer ??= setTimeout(() => ((timer = null), gone || draw())));
  // A frame is drawn at once, unless it has queued behind another: of those, only the last is.
  const arrived = () => (performance.now() - drawnAt > QUEUED_MS ? draw() : schedule());
  const resizes = new ResizeObserver(() => plot.clientWidth !== width && schedule());

  (async () => {
    feed = await model.widget_manager.get_model(model.get("feed").replace("IPY_MODEL_", ""));
    draw();
    await loadPlotly(feed);
    if (gone) return;
    ready = true;
    feed.on("change:frame", arrived);
    resizes.observe(plot);
    schedule();
  })().catch((error) => (plot.textContent = `The figure could not be drawn: ${error}`));

  return () => {
    gone = true;
    feed?.off("change:frame", arrived);
    resizes.disconnect();
    window.Plotly?.purge(plot);
  };
}

/** Show again each of the notebook's widgets that has its state but no view. */
async function revive(manager) {
  for (const { outputs } of manager.context?.model.cells ?? []) {
    for (let i = 0; i < outputs?.length; i++) {
      const output = outputs.get(i);
      const id = output.data[WIDGET]?.model_id;
      if (!id || !manager.has_model(id)) continue;
      const { views } = await manager.get_model(id);
      if (!Object.keys(views ?? {}).length) output.setData({ data: output.data });
    }
  }
}

// After a reload, JupyterLab waits two seconds for a widget's state. If that comes just as they
// end, as on a busy machine it may, the output says "model not found" for good.
function initialize({ model: { widget_manager: manager } }) {
  if (page.managers.has(manager)) return;
  page.managers.add(manager);
  setTimeout(revive, 2500, manager);
}

export default { initialize, render };
