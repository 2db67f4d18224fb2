load 'style.gp'
stats 'fig1a.tsv' index 1 using 'width':'height' name 'cell' nooutput
set size ratio -1
set border 15
set xrange [0:cell_max_x]
set yrange [0:cell_max_y]
set xlabel 'x ∥ [01-1] (Å)'
set ylabel 'z ∥ [2-1-1] (Å)'
set object rectangle from graph 0, 0 to graph 1, 1 behind fillcolor '#BFE6D5' fillstyle solid noborder
plot 'fig1a.tsv' index 1 using 1:2:3 with circles lt 6 dt 2, \
     '' index 0 using 1:3:(1.2) with circles linecolor '#C00000' fillstyle solid noborder
