"""The colours of every picture. Blue and orange stay apart for colour-blind eyes."""

COLOURS = {
    "floor": "#f8f9fb",
    "lane": "#e6eaf0",
    "unknown": "#d3d7de",
    "keepout": "#f3cfd3",
    "wall": "#39424f",
    "line": "#aab4c3",
    "zone": "#fbe2a0",
    "rim": "#e3b341",
    "closed": "#a3262a",
    "ink": "#1d2735",
    "muted": "#647084",
    "accelerate": "#1f74e0",
    "brake": "#ea5f14",
    "arrived": "#8a95a6",
    "wait": "#6d3fc9",
    "collision": "#d4004c",
}
