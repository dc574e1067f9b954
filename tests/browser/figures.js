// Scroll through the open notebook, and describe each figure once all in its cell are drawn.
async () => {
  const until = async (problem) => {
    for (const end = Date.now() + 90000; problem(); await new Promise((go) => setTimeout(go, 100)))
      if (Date.now() > end) throw new Error(problem());
  };
  await until(() => !jupyterapp.shell.currentWidget?.context?.isReady && "no notebook is open");
  const notebook = jupyterapp.shell.currentWidget.content;

  const MARKS = ".js-line, .js-fill, .point, .box, .hm image";
  const box = (node) => node.getBoundingClientRect();
  const fault = (node) => {
    const svg = node.querySelector(".main-svg");
    if (!svg || !node.querySelector(".cartesianlayer")?.querySelector(MARKS)) return "has no traces";
    if (box(svg).height < 100) return `is ${box(svg).height} px high`;
    if (Math.abs(box(svg).height - node.clientHeight) > 2)
      return `is ${box(svg).height} px high in a box of ${node.clientHeight}`;
    if (Math.abs(box(svg).width - node.clientWidth) > 2)
      return `is ${box(svg).width} px wide in a box of ${node.clientWidth}`;
    if (box(svg).right > box(node.closest(".jp-OutputArea")).right + 2) return "sticks out";
  };

  const found = [];
  for (const [i, cell] of notebook.widgets.entries()) {
    const outputs = cell.model.outputs?.toJSON() ?? [];
    const error = outputs.find((output) => output.output_type == "error");
    if (error) throw new Error(`cell ${i} raised ${error.ename}: ${error.evalue}`);
    const count = (type) => outputs.filter((output) => output.data?.[type]).length;
    const plain = count("application/vnd.plotly.v1+json");
    const widgets = count("application/vnd.jupyter.widget-view+json");
    if (!plain && !widgets) continue;

    const all = (selector) => [...cell.node.querySelectorAll(selector)];
    // A figure in a closed panel of a widget has no width, and is drawn when the panel opens.
    const figures = () => [...all(".jp-RenderedPlotly"), ...all(".emgwb-live").filter((n) => n.clientWidth)];
    const problem = () => {
      if (all(".jp-RenderedPlotly").length < plain) return "a figure is missing";
      if (all(".jp-OutputArea-output > .jupyter-widgets").length < widgets) return "a widget is missing";
      const empty = (node) => !node.childElementCount;
      if (all(".widget-vbox").some((node) => node.parentNode.matches(".jp-OutputArea-output") && empty(node)))
        return "a widget is still empty";
      if (all(".emgwb-live").length < all(".emgwb-figure").length) return "a live figure is missing";
      const bad = figures().find(fault);
      bad?.scrollIntoView();
      return bad && `a figure ${fault(bad)}`;
    };
    await notebook.scrollToItem(i);
    await until(() => problem() && `cell ${i}: ${problem()}`);
    found.push(...figures().map((node) => [i, box(node.querySelector(".main-svg")).height]));
  }
  return found;
}
