load 'style.gp'
set terminal svg size 780,520 font 'DejaVu Sans,13' background 'white'
set xlabel '1000/T (1/K)'
set ylabel 'Rate for 24 cells of length (1/s)'
set key outside right top
array load[5]
do for [k = 1:5] {
    stats 'fig4b.tsv' index k - 1 using 1 nooutput
    load[k] = STATS_max
}
set xrange [2:10.5]
set yrange [1e-4:1e12]
set ytics 100
unset mytics
set logscale y
set format y '10^{%T}'
plot for [k = 1:5] 'fig4b.tsv' index k - 1 using (1000 / $2):7 with lines lt k title sprintf('%.2f GPa', load[k]), \
     for [k = 1:5] '' index k - 1 using (1000 / $2):8 with lines lt k lw 1 dt 2, \
     for [k = 1:5] '' index k - 1 using (1000 / $2):($3 > 0 ? $4 : NaN):5:6 with yerrorbars lt k pt 7 ps 0.6, \
     for [k = 1:5] '' index k - 1 using (1000 / $2):($3 > 0 ? NaN : $4):5:6 with yerrorbars lt k pt 4 ps 0.8, \
     keyentry with points lt 6 pt 7 ps 0.6 title 'strain boost', \
     keyentry with points lt 6 pt 4 ps 0.8 title 'plain MD', \
     keyentry with lines lt 6 lw 1 dt 2 title 'published fit'
