// The page's one loop: the address changes, the server is asked for a picture, and the picture names the jobs that
// it still needs. When a job ends, the server is asked again. Only the answer to the newest question is shown.

import * as address from "./address.js";
import * as cards from "./cards.js";
import * as controls from "./controls.js";
import { byId, onClick, setProps, unpacked } from "./dom.js";
import "./downloads.js";
import * as files from "./files.js";
import * as jobs from "./jobs.js";
import "./knobs.js";
import * as plots from "./plots.js";
import * as pointing from "./pointing.js";
import * as scrubber from "./scrubber.js";
import * as sketches from "./sketches.js";
import * as status from "./status.js";
import * as tiles from "./tiles.js";
/** @import { Question, Reply } from "./messages.js" */

const QUIET_MS = 3_000; // if a busy server is silent for this long, check that it is alive
const LOST_MS = 60_000;

const flags = document.body.dataset;
let number = 0;
let askedAt = 0;
let asked = null; // the remote part of the address that was last asked for
let accepted = null; // the last address that the server did not refuse
let drawn = null; // the address that the plots show
let scene = null; // that address, without what the bandwidth slider changes
let plotted = null; // what they were last given, as text

export function start() {
  flags.webgl = String(plots.hasWebGL);
  address.onChange(follow);
  jobs.onAnswer(ask);
  onClick("#cancel", cancel);
  onClick("#retry", retry);
  setInterval(watchServer, QUIET_MS);
  follow();
}

function follow() {
  if (address.remote() === asked) {
    if (!flags.stale) drawn = address.whole();
    return plots.refresh();
  }
  if (flags.view !== address.view()) {
    flags.stale = "view";
    flags.view = address.view();
    plots.clear();
    plotted = scene = null;
    tiles.show({}, null);
    cards.show({});
    sketches.prepare(null);
  }
  flags.stale ??= "settings";
  asked = address.remote();
  retry();
}

function retry() {
  status.clear();
  jobs.forgetFailures();
  ask();
}

function ask() {
  askedAt = performance.now();
  if (flags.activity !== "working") status.setActivity("drawing");
  /** @type {Question} */
  const question = {
    number: ++number,
    view: address.view(),
    query: location.search,
    failures: { ...jobs.failures },
    files: files.uploads(),
    webgl: plots.hasWebGL,
    blank: !flags.pictured && !flags.clouded,
  };
  setProps("question", { data: question });
}

/** @param {Reply} reply */
export async function show(reply) {
  if (reply.number !== number) return;
  if (reply.refused) return refuse(reply.refused);
  const { needed = [] } = reply;
  accepted = address.whole();
  files.remember();
  jobs.need(needed);
  if (needed.length) status.setActivity("working");
  if (reply.error) {
    status.say(reply.error, "failure");
    sketches.end();
  } else status.clear("failure");
  controls.show(reply.props);
  if (reply.title) document.title = `${reply.title} · ridgeviz`;
  if (reply.cloud) await plots.showCloud(unpacked(reply.cloud));
  if (needed.length && !scrubber.isIntroductionDue()) plots.loadPlotly().catch(reportError);
  if (reply.drawn) {
    /** @type {Required<Reply>} */
    const picture = unpacked({ ...reply, props: null });
    drawn = address.whole();
    delete flags.stale;
    pointing.setSamples(picture.samples);
    tiles.show(picture.tiles, picture.paints);
    cards.show(picture.cards);
    // A table or a remark that comes after its picture changes no plot, and plots are slow to draw.
    const [before, isSameScene] = [plotted, scene === address.remote(sketches.MOVED_BY_SLIDER)];
    scene = address.remote(sketches.MOVED_BY_SLIDER);
    plotted = JSON.stringify([asked, reply.figures, reply.paints]);
    await (plotted === before ? plots.refresh() : plots.show(picture, scrubber.introduction(), isSameScene));
    if (reply.number === number) sketches.prepare(reply.sketching);
  }
  if (reply.number === number && !needed.length) status.setActivity("done");
}

/** After a bad value, go back to the last accepted address. After a bad link, show the defaults. */
function refuse(reason) {
  address.go(accepted ?? location.pathname, { replace: true });
  ask();
  status.say(accepted ? reason : `This link is damaged, so the page shows the defaults. ${reason}`);
}

/** Go back to the settings of the picture that is there, if there is one. */
function cancel() {
  jobs.giveUp(address.config.cancelled);
  if (flags.stale !== "settings") return ask();
  address.go(drawn, { replace: true });
  status.say("Cancelled. The settings are again those of this picture.");
}

async function watchServer() {
  const silence = () => performance.now() - Math.max(askedAt, jobs.lastHeard);
  if (document.hidden) askedAt = performance.now(); // a hidden tab hardly polls
  if (!status.isBusy() || silence() < QUIET_MS) return;
  const alive = await fetch(address.at("/health")).then(
    (response) => response.ok || response.status === 503, // at 503 it is alive, and its jobs report the fault
    () => false,
  );
  if (!status.isBusy() || (alive && silence() < LOST_MS)) return;
  jobs.need([]);
  status.setActivity("done");
  status.say("The server does not answer. If it was stopped, start it again.", "failure");
}

onClick("#copy-link", async () => {
  try {
    await navigator.clipboard.writeText(location.href);
    byId("copy-link").classList.add("copied");
    setTimeout(() => byId("copy-link").classList.remove("copied"), 1500);
  } catch {
    status.say(`The browser does not allow copying here. The link is ${location.href}`);
  }
});
