load 'style.gp'
stats 'fig1c.tsv' using 1 name 'line' nooutput
set multiplot layout line_blocks,1
set xlabel 'y ∥ [111], along the line (Å)'
set ylabel 'Towards the jump (Å)'
set ytics 1
set palette defined (-1 '#0072B2', 0 '#E8E8E8', 1 '#C00000')
set cbrange [-0.6:0.6]
set cbtics 0.3
set cblabel 'Shift (Å)'
do for [k = 0:line_blocks - 1] {
    set xrange [*:*]
    set yrange [*:*]
    stats 'fig1c.tsv' index k using 1 name 'y' nooutput
    set xrange [0:y_max + y_min]
    set yrange [-1.5:2.5]
    set title sprintf('A line of %d b', y_records) offset 0, -0.7
    plot 'fig1c_atoms.tsv' index k using 1:2:3 with points pt 7 ps (k ? 0.5 : 1.2) palette, \
         for [column in '2 4'] 'fig1c.tsv' index k using 1:(column(column + 0)) with lines lt 6 lw 1, \
         '' index k using 1:3 with lines lt 3 lw 3
}
unset multiplot
