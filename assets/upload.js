// The upload dialog's part in the browser. ridgeviz/web/upload/callbacks.py connects it.
(() => {
  const dialog = () => document.getElementById("upload-dialog");

  // Dash marks tick boxes and radio buttons as a list box, which hides the native inputs from screen readers.
  function keepNativeRoles() {
    for (const node of dialog().querySelectorAll("[role=listbox], [role=option], [aria-selected]")) {
      node.removeAttribute("role");
      node.removeAttribute("aria-selected");
    }
  }
  const watcher = new MutationObserver(keepNativeRoles);

  function show() {
    if (!dialog() || dialog().open) return;
    keepNativeRoles();
    watcher.observe(dialog(), { subtree: true, childList: true, attributeFilter: ["aria-selected"] });
    dialog().showModal();
  }

  window.dash_clientside = Object.assign(window.dash_clientside || {}, {
    upload: {
      show(clicks, file) {
        if (clicks || file) show();
      },
      close() {
        dialog().close();
      },
      // Of a file that is too large, only the size is sent. Clearing the drop zone lets the same file be chosen again.
      send(contents, name, limit) {
        if (!contents) throw window.dash_clientside.PreventUpdate;
        const content = contents.includes(",") ? contents.slice(contents.indexOf(",") + 1) : "";
        const size = Math.floor((content.length * 3) / 4) - 2;
        return [{ name, size, content: size > limit ? "" : content, at: Date.now() }, null];
      },
      blocked: (ready, busy) => !ready || Boolean(busy),
      open(clicks, ready) {
        dialog().close();
        return { ...ready, clicks };
      },
    },
  });

  // A file dragged anywhere over the page brings up the drop zone, and one dropped beside it does not leave the page.
  const withFiles = (act) => (event) => event.dataTransfer?.types.includes("Files") && act(event);
  document.addEventListener("dragenter", withFiles(show));
  for (const type of ["dragover", "drop"]) document.addEventListener(type, withFiles((event) => event.preventDefault()));
})();
