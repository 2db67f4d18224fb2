load 'style.gp'
set xlabel 'Boosted time (ps)'
set ylabel 'Hypertime (ps)'
set key top left
plot 'fig5.tsv' using 'wait':'hypertime' with points lt 1 pt 6 ps 0.7 title 'basin, all levels', \
     '' using 'wait':'published' smooth unique lt 2 dt 2 title 'published boost'
