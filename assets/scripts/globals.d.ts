// What other scripts on the page define.

declare const Plotly: any;
declare const stills: Record<string, string>;
declare const dash_clientside: { set_props(id: string, props: object): void };
