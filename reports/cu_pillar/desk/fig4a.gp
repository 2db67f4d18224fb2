load 'style.gp'
set xlabel '1000/T (1/K)'
set ylabel 'Mean boost at 1.94 GPa'
set format y '10^{%T}'
set key right center
array name[2] = ['strain boost', 'bond boost']
array published[2]
do for [k = 1:2] {
    stats 'fig4a.tsv' index k - 1 using 6 nooutput
    published[k] = STATS_max
}
set xrange [2:11]
set yrange [1:*]
set logscale y
plot for [k = 1:2] 'fig4a.tsv' index k - 1 using (1000 / $1):($5 > 0 ? $2 : NaN):3:4 with yerrorbars lt k pt 7 title name[k], \
     for [k = 1:2] '' index k - 1 using (1000 / $1):($5 > 0 ? NaN : $2):3:4 with yerrorbars lt k pt 6, \
     '' index 2 using (1000 / $1):2 with points lt 1 pt 2 title 'strain boost of Fig. 4b', \
     for [k = 1:2] published[k] lt k lw 1 dt 2, \
     keyentry with lines lt 6 lw 1 dt 2 title 'published highest'
