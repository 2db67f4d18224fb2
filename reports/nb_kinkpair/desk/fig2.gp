load 'style.gp'
set xlabel 'Time from zero strain (ps)'
set ylabel 'Shear stress (GPa)'
set xrange [0:*]
set yrange [0:0.5]
set key bottom right
# The published critical point, and Table 1: the start of the hold, its mean wait, and its stress.
$published << END
start	wait	stress
91	0	0.41
86.5	12	0.39
72.8	57	0.33
68.3	95	0.31
END
plot for [k = 0:*] 'fig2.tsv' index k using 1:2 with lines lt word('4 3 1 5', k % 4 + 1) + 0 lw 1.2 title columnheader(2), \
     $published using 1:3:2:(0) with vectors nohead lt 6 dt 2, \
     $published using ($1 + $2):3 with points lt 6 pt 6 ps 1.2 title 'published mean jump'
