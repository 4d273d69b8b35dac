// Loads the pictures that were drawn ahead for a page with no server. ridgeviz/web/static_site/stills.py packs them.

import { element, rebuilt } from "./dom.js";

const loading = {};

/** A script is the only kind of file that a page may load from a folder. Each adds its packed pictures to `stills`. */
export function loadStills(file) {
  const fetched = (onload, onerror) =>
    document.head.append(element("script", { src: `pictures/${file}.js`, onload, onerror }));
  loading[file] ??= (stills[file] ? Promise.resolve() : new Promise(fetched)).then(
    () => opened(stills[file]),
    () => {
      delete loading[file]; // so that it is asked for again
      throw new Error(`pictures/${file}.js did not load. Reload the page, or go back.`);
    },
  );
  return loading[file];
}

async function opened(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const unzipped = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const { texts, ...content } = await new Response(unzipped).json();
  return rebuilt(content, (part) => texts[part?.sharedText]);
}
