load 'style.gp'
set terminal pngcairo size 760,660 font 'DejaVu Sans,11'
set size ratio -1
set xlabel 'x (Å)'
set ylabel 'y (Å)'
set key outside top right
array kind = [2, 1, 6, 3, 5]
plot for [z = 0:4] 'fig2.tsv' using 1:($3 == z ? $2 : NaN) with points lt kind[z + 1] pt 7 ps 0.8 title 'zone '.z
