load 'style.gp'
plot 'rates.tsv' using 1:4
