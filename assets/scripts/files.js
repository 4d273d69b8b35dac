// Opens a file that is chosen, or dropped anywhere on the page, and remembers the files that this tab has shown.

import * as address from "./address.js";
import { byId, element } from "./dom.js";
import * as status from "./status.js";

/** For each upload, the fields of the address that say how to read it. */
const opened = stored(() => JSON.parse(sessionStorage.files)) ?? {};

/** A browser may forbid storage, and the files are then forgotten on a reload. */
function stored(act) {
  try {
    return act();
  } catch {
    return null;
  }
}

export const uploads = () => Object.keys(opened);
export const fieldsOf = (dataset) => opened[dataset] ?? {};

/** Remember how the current upload is read. This is called once the server has accepted the address. */
export function remember() {
  const dataset = address.field("dataset");
  if (!dataset?.startsWith("file-")) return;
  opened[dataset] = Object.fromEntries(
    [...address.config.data, "dim", "colour"].map((name) => [name, address.field(name)]),
  );
  stored(() => (sessionStorage.files = JSON.stringify(opened)));
}

/** Put a button for choosing a file in a place. `act` is given the address that shows the file, once it is uploaded. */
function addPicker(place, id, label, act) {
  const input = element("input", { type: "file", id, className: "unseen" });
  byId(place).append(element("label", { className: "button" }, input, label));
  input.addEventListener("change", async () => {
    await upload(input.files[0], act);
    input.value = ""; // so that the same file can be chosen again
  });
}

const show = (where) => address.go(address.at(where));
addPicker("file-picker", "file-input", "Open your own file…", show);
addPicker("metadata-picker", "metadata-input", "Add columns…", (where) =>
  address.change({ metadata: new URL(where, location.href).searchParams.get("dataset") }),
);

async function upload(file, act) {
  if (!file) return;
  const limit = address.config.fileBytes;
  if (file.size > limit) {
    return status.say(
      `This file is larger than the limit of ${limit / 1e6} MB. The command ridgeviz unwrap takes larger ones.`,
    );
  }
  status.say(`Sending ${file.name}…`);
  try {
    const headers = { "X-File-Name": encodeURIComponent(file.name.toWellFormed()) };
    const response = await fetch(address.at("/upload"), { method: "POST", body: file, headers });
    const text = await response.text();
    if (response.ok) act(text);
    else status.say(text);
  } catch {
    status.say("The file could not be sent. If it is a folder, zip it. Or the server may have stopped.");
  }
}

function onFiles(type, act) {
  document.addEventListener(type, (/** @type {any} */ event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    act?.(event);
  });
}
onFiles("dragover");
onFiles("dragleave");
onFiles("drop", (event) => upload(event.dataTransfer.files[0], show));
