# A generated office of 14 by 9 m, in the form in which Nav2's map saver writes a map.
image: map.png
mode: trinary
resolution: 0.05
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
