"""Draw one combination in three ways, as in the README. It writes overview.png."""

from matplotlib.figure import Figure

from tdigraph.notation import read_loop
from tdigraph.report import plot_motifs, plot_path_pair, plot_spacetime, save_figure

loop = read_loop("[U]_2^16")
figure = Figure(figsize=(10.5, 3.7), layout="constrained")
left, middle, right = figure.subplots(1, 3, width_ratios=[1, 0.8, 1])
plot_path_pair(loop, title="[U]_2^16", ax=left)
plot_spacetime(loop, title="in space and time", ax=middle)
plot_motifs(loop, title="as motifs", ax=right)
save_figure(figure, "overview.png")
print("wrote overview.png")
