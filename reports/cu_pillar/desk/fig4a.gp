load 'style.gp'
set xlabel '1000/T (1/K)'
set ylabel 'Mean boost'
set logscale y
set yrange [1:1e12]
set format y '10^{%T}'
set key outside right top
array name[2] = ['strain boost', 'bond boost']
plot for [k = 1:2] 'fig4a.tsv' index k - 1 using (1000 / $2):($7 > 0 ? $3 : NaN):4:5 with yerrorbars lt k pt 7 title name[k], \
     for [k = 1:2] '' index k - 1 using (1000 / $2):($7 > 0 ? NaN : $3):4:5 with yerrorbars lt k pt 6, \
     for [k = 1:2] '' index k - 1 using (1000 / $2):8 with lines lt k lw 1 dt 2, \
     keyentry with lines lt 6 lw 1 dt 2 title 'published highest'
