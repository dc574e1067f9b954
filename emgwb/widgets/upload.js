// The browser's half of Upload: it sends the chosen files to the kernel in pieces.

const PIECE = 4 * 2 ** 20; // Jupyter's server drops the connection at a message of 10 MiB.
const MOST = 500e6;

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  const button = Object.assign(document.createElement("button"), { textContent: "Upload" });
  button.className = "jupyter-widgets jupyter-button widget-upload mod-primary";
  button.title = "One file, files that were recorded together, or a zip archive of a folder";
  input.hidden = true;
  el.append(button, input);
  button.onclick = () => input.click();

  async function send(files) {
    const total = files.reduce((sum, file) => sum + file.size, 0);
    if (total > MOST) throw new Error(`it is over the limit of ${MOST / 1e6} MB`);
    let sent = 0;
    for (const [number, file] of files.entries()) {
      for (let start = 0; start == 0 || start < file.size; start += PIECE) {
        const piece = await file.slice(start, start + PIECE).arrayBuffer();
        model.send({ name: file.name, number, start }, undefined, [piece]);
        sent += piece.byteLength;
        button.textContent = `${Math.round((100 * sent) / (total || 1))}%`;
      }
    }
    model.send({ total });
  }

  input.onchange = async () => {
    button.disabled = true;
    if (input.files.length) await send([...input.files]).catch((e) => model.send({ error: e.message }));
    Object.assign(button, { disabled: false, textContent: "Upload" });
    input.value = ""; // or the same file could not be chosen again
  };
}

export default { render };
