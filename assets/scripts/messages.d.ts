// What the server and the scripts say to each other. ridgeviz/web/common/messages.py explains each field, and a test holds the
// two files together. Arrays are given as they are once unpacked.

export interface Config {
  version: number;
  earlier: Record<string, Record<string, string>>;
  prefix: string;
  views: Record<string, string>;
  local: string[];
  data: string[];
  fit: string[];
  resets: Record<string, string[]>;
  lessons: number[][];
  lanes: number;
  cancelled: string;
  fileBytes: number;
  still: string | null;
}

export interface Question {
  number: number;
  view: string;
  query: string;
  failures: Record<string, string>;
  files: string[];
  webgl: boolean;
  blank: boolean;
}

export interface Job {
  key: string;
  task: string;
  query: string;
}

export interface Order {
  task: string;
  query: string;
  ticket: string;
  key?: string;
  spare?: boolean;
}

export interface Status {
  stage: string;
  done: number | null;
}

export interface Answer {
  ticket: string | null;
  error: string | null;
  gaveWay?: boolean;
}

export interface Tile {
  points: Numbers[];
  extent: number[];
  pictured?: number[];
  images?: string[];
  order?: Numbers;
  shades?: Numbers;
  palette?: string[];
  folds?: number[][];
  tears?: number[][];
}

export interface Knob {
  changes: Record<string, string | null>[];
  labels: string[];
  at: number;
}

export interface Card {
  scene: string;
  figure: Record<string, any>;
  palette: string[];
}

export interface Paints {
  shades: Numbers;
  palette: string[];
  chosen: Numbers | null;
}

export interface Samples {
  rows: Numbers;
  lines: Numbers;
  title: string;
  values: Numbers;
  texts: string[] | null;
  images: string | string[] | null;
  picks: number[];
  widths: Numbers | null;
}

export interface Sketching {
  query: string;
  bandwidths: number[];
  current: number;
  sound: boolean;
  track: number[];
  seconds: number;
}

export interface Sketch {
  needed: Job[];
  error?: string;
  figures?: Record<string, any>;
  paints?: Paints;
  caption?: string;
  sound?: boolean;
}

export interface Reply {
  number: number | null;
  refused?: string;
  error?: string;
  needed?: Job[];
  props?: Record<string, any>;
  figures?: Record<string, any>;
  tiles?: Record<string, Tile>;
  cards?: Record<string, Card>;
  cloud?: Card | null;
  paints?: Paints | null;
  samples?: Samples | null;
  sketching?: Sketching | null;
  title?: string;
  drawn?: boolean;
}

export type Numbers = Float32Array | Int32Array | Uint8Array;

declare global {
  const Plotly: any;
  const stills: Record<string, string>;
  const dash_clientside: { set_props(id: string, props: object): void };
}
