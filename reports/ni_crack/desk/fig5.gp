load 'style.gp'
set terminal pngcairo size 700,600 font 'DejaVu Sans,11'
set size ratio -1
set xlabel 'x (Å)'
set ylabel 'y (Å)'
set cblabel 'Atomic strain η'
set palette defined (0 '#0072B2', 1 '#56B4E9', 2 '#E69F00', 3 '#D55E00')
plot 'fig5.tsv' using 1:2:3 with points pt 7 ps 1.6 palette, '' using 1:($4 > 0 ? $2 : NaN) with points pt 6 ps 1.9 lc 'black'
