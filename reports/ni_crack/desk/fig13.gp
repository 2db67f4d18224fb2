load 'style.gp'
stats 'fig13.tsv' using 1:2 nooutput
rates = STATS_blocks > 3 ? 2 : 1
set terminal pngcairo size 1000,520 * rates font 'DejaVu Sans,10'
set xrange [STATS_min_x - 10:STATS_max_x + 10]
set yrange [STATS_min_y - 5:STATS_max_y + 5]
set size ratio -1
set border 15
set key above center
set xlabel 'x (Å)'
set ylabel 'y (Å)'
set multiplot layout rates,2
do for [k = 0:2 * rates - 1] {
    plot 'fig13.tsv' index k using 1:2:(atom_colour($4)) with points pt 7 ps 0.8 lc rgb variable title columnheader(4), \
         'fig13_lines.tsv' index k using 1:2:(line_colour($7)) with points pt 6 ps 2 lw 2 lc rgb variable
}
unset multiplot
