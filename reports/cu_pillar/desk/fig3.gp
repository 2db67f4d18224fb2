load 'style.gp'
set terminal svg size 900,560 font 'DejaVu Sans,13' background 'white'
stats 'fig3.tsv' using 'x':'z' name 'box' nooutput
only(part, hcp, name) = strcol('part') eq part && column('hcp') == hcp ? column(name) : NaN
set view 72, 340, 1.35
set view equal xyz
set xrange [0:box_max_x + 2]
set yrange [0:box_max_x + 2]
set zrange [0:box_max_y]
set xyplane at 0
set border 4095 linecolor '#999999'
unset tics
set multiplot layout 1,3
set key at screen 0.04, 0.05 left bottom horizontal width 3
set label 1 '(a) Boosted atoms' at screen 0.17, 0.96 center
splot 'fig3.tsv' using (only('boosted', 0, 'x')):'y':'z' with points lt 5 pt 7 ps 0.6 title 'boosted'
set key at screen 0.4, 0.05
set label 1 '(b) Quenched after the crossing' at screen 0.5, 0.96 center
splot 'fig3.tsv' using (only('embryo', 0, 'x')):'y':'z' with points lt 1 pt 7 ps 0.6 title 'dislocation core', \
      '' using (only('embryo', 1, 'x')):'y':'z' with points lt 2 pt 7 ps 0.6
set key at screen 0.72, 0.05
set label 1 '(c) After plain MD' at screen 0.83, 0.96 center
splot 'fig3.tsv' using (only('loop', 0, 'x')):'y':'z' with points lt 1 pt 7 ps 0.6, \
      '' using (only('loop', 1, 'x')):'y':'z' with points lt 2 pt 7 ps 0.6 title 'stacking fault'
unset multiplot
