load 'style.gp'
stats 'fig7.tsv' using 'width':'waited' name 'bin' nooutput
stats 'fig7.tsv' using 'mean':'time' name 'time' nooutput
set xlabel 'Hypertime (ps)'
set ylabel 'Samples'
set xrange [0:time_max_y + bin_max_x / 2]
set yrange [0:*]
set offsets 0, 0, graph 0.2, 0
rate(p) = (p + 1) / time_max_x
poisson(t, p) = bin_max_x * bin_max_y * rate(p) * (rate(p) * t)**p / p! * exp(-rate(p) * t)
plot 'fig7.tsv' using 'time':'samples':'width' with boxes lt 1 lw 1 fillstyle solid 0.25, \
     poisson(x, 0) with lines lt 1 title 'Eq. 8, p = 0', \
     poisson(x, 2) with lines lt 2 dt 2 title 'Eq. 8, p = 2, as published'
