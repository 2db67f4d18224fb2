load 'style.gp'
set xlabel '1000/T (1/K)'
set ylabel 'Rate for 24 cells of length (1/s)'
set xrange [4:10]
set logscale y
set format y '10^{%T}'
plot 'fig4_rate.tsv' index 0 using (1000 / $1):2:3:4 with yerrorbars lt 1 title 'basin', \
     '' index 1 using (1000 / $1):2 with lines lt 2 dt 2 title 'published fit'
