load 'style.gp'
set multiplot layout 2,1
set lmargin 10
set key top left horizontal samplen 2
set ylabel 'Largest bond strain'
set yrange [0:0.2]
set ytics 0.05
plot 'fig3.tsv' using 'time':'strain' with lines lt 1 lw 1, '' using 'time':'q' with lines lt 2 dt 2 title 'published q', \
     '' using 'time':'saddle' with lines lt 3 dt 4 title 'the most at any saddle, 0 K', \
     '' using 'time':(0.085) with lines lt 6 lw 1 dt 3 title 'published mean'
set xlabel 'Time from zero strain (ps)'
set ylabel 'Largest shift (Å)'
set yrange [0:1.2]
set ytics 0.4
plot 'fig3.tsv' using 'time':'shift' with lines lt 1 lw 1, '' using 'time':'threshold' with lines lt 2 dt 2 title 'published threshold'
unset multiplot
