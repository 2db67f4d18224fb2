load 'style.gp'
set terminal pngcairo size 760,640 font 'DejaVu Sans,11'
set size ratio -1
set xlabel 'x from the tip (Å)'
set ylabel 'y (Å)'
set cblabel 'Atomic strain η'
set cbrange [0:*]
set palette defined (0 '#0072B2', 1 '#56B4E9', 2 '#E69F00', 3 '#D55E00')
plot 'fig5.tsv' using 1:2:($4 == 2 ? 0.8 : 1.5):3 with points pt 7 ps variable palette, \
     '' using 1:($4 == 1 ? $2 : NaN) with points pt 6 ps 1.8 lc 'black'
