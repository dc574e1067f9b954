// Run All scrolls to a notebook's last cell. This brings the reader back to the box round it.

const SCROLLER = ".jp-NotebookPanel:not(.lm-mod-hidden) .jp-WindowedPanel-outer";
const INSIST_MS = 5000; // JupyterLab goes back to that cell for as long as three seconds

function render({ el }) {
  // JupyterLab may have taken a cell that is far out of sight off the page.
  const scroller = () => (el.isConnected ? el.closest(SCROLLER) : document.querySelector(SCROLLER));
  const box = () => el.closest(".widget-vbox");
  let place;
  function reveal() {
    // Coming from the top leaves as much of the notebook's question in sight as there is room for.
    scroller()?.scrollTo({ top: 0 });
    box()?.scrollIntoView({ block: "nearest" });
    place = scroller()?.scrollTop;
  }
  const grown = new ResizeObserver(reveal);
  const placed = new ResizeObserver(() => box() && grown.observe(box()));
  placed.observe(el);
  const insist = setInterval(() => scroller()?.scrollTop !== place && reveal(), 100);
  setTimeout(() => clearInterval(insist), INSIST_MS);

  function stop() {
    clearInterval(insist);
    placed.disconnect();
    grown.disconnect();
  }
  for (const act of ["wheel", "pointerdown", "keydown"])
    addEventListener(act, stop, { once: true, capture: true });
  return stop;
}

export default { render };
