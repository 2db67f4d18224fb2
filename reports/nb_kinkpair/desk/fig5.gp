load 'style.gp'
stats 'fig5.tsv' using 1 name 'all' nooutput
set multiplot layout 1,all_blocks
set xlabel 'Boosted time (ps)'
set ylabel 'Hypertime (ps)'
set key top left
set tics font ',10'
do for [k = 0:all_blocks - 1] {
    set xrange [0:*]
    set yrange [0:*]
    stats 'fig5.tsv' index k using 'boost':'published' name 'slope' nooutput
    stats 'fig5.tsv' index k using 'reduction' name 'level' nooutput
    set title sprintf('%g%% reduction', level_max)
    plot 'fig5.tsv' index k using 'wait':'hypertime' with points lt 1 pt 6 ps 0.7, \
         slope_max_x * x with lines lt 1 lw 1 title sprintf('boost %.2f', slope_max_x), \
         slope_max_y * x with lines lt 2 dt 2 title sprintf('published, %g', slope_max_y)
}
unset multiplot
