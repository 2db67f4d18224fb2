load 'style.gp'
set xlabel 'Along the line (b)'
set ylabel 'Core position, in the direction of the jump (Å)'
set xrange [0:10]
set key outside top right
plot for [k = 0:*] 'fig1.tsv' index k using 1:2 with linespoints lt k + 1 title columnheader(2)
