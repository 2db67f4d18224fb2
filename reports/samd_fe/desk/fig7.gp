load 'style.gp'
set terminal svg size 1000,450 font 'DejaVu Sans,12' background 'white'
set multiplot layout 1,2
set xlabel 'Time (ns)'
set ylabel 'Root mean square displacement (Å)'
set yrange [0:*]
set key top left
set title '(a) Plain MD'
plot for [k = 0:*] 'fig7a.tsv' index k using 1:2 with lines lt k + 1 title columnheader(2)
set title '(b) SAMD'
set xrange [0:1]
set yrange [0:25]
colour(k) = word('#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #444444 #56B4E9', k % 7 + 1)
# One colour for the extensions: a loop over them would end at the first that has no points.
plot 'fig7_extended.tsv' using 1:2 with lines lc 'grey40' lw 1.5 dt 3, \
     for [k = 0:*] 'fig7b.tsv' index k using 1:2 with lines lc rgb colour(k) lw 2 title columnheader(2)
unset multiplot
