load 'style.gp'
set logscale y
set format y '10^{%T}'
set key top left
set offsets 0.03, 0.03, 0, 0
set xtics 0.1
set xlabel "Stress of the paper's cell (GPa)"
set ylabel 'Rate (1/s)'
plot for [k = 0:1] 'rates.tsv' index k using 1:($2 > 0 ? $4 : NaN):2:3 with yerrorlines lt k + 1 title columnheader(4), \
     '' index 2 using ($1 + 0.004):($2 > 0 ? $4 : NaN):2:3 with yerrorbars lt 3 title columnheader(4), \
     for [k = 0:1] '' index k using 1:($2 > 0 ? NaN : $3) with points lt k + 1 pt 10 ps 1.5
