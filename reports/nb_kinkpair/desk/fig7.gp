load 'style.gp'
set xlabel 'Time (ps)'
set ylabel 'Share still waiting'
set yrange [0:1]
names = "'plain wait' 'hypertime'"
plot for [k = 0:1] 'fig7.tsv' index k using 1:2 with steps lt k + 1 title word(names, k + 1), \
     for [k = 0:1] '' index k using 1:(exp(-$1 / $3)) with lines lt k + 1 lw 1 dt 2
