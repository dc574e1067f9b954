// Run All scrolls to a notebook's last cell. This brings the reader back to the box round it.

const SCROLLER = ".jp-NotebookPanel:not(.lm-mod-hidden) .jp-WindowedPanel-outer";

function render({ el }) {
  const box = () => el.closest(".widget-vbox");
  function reveal() {
    // Coming from the top leaves as much of the notebook's question in sight as there is room for.
    el.closest(SCROLLER)?.scrollTo({ top: 0 });
    box()?.scrollIntoView({ block: "nearest" });
  }
  const grown = new ResizeObserver(reveal);
  const placed = new ResizeObserver(() => box() && grown.observe(box()));
  placed.observe(el);
  // JupyterLab may take a cell that is far out of sight off the page.
  const absent = setTimeout(() => {
    if (!el.offsetParent) document.querySelector(SCROLLER)?.scrollTo({ top: 0 });
  }, 300);

  function stop() {
    clearTimeout(absent);
    placed.disconnect();
    grown.disconnect();
  }
  for (const act of ["wheel", "pointerdown", "keydown"])
    addEventListener(act, stop, { once: true, capture: true });
  return stop;
}

export default { render };
