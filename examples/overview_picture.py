"""Draw the pictures of the README and of the manual's first page."""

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

michelson = read_loop("X1")
figure = Figure(figsize=(7.6, 3.7), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[1, 1.1])
plot_path_pair(michelson, title="Two beams on the constellation", ax=left)
plot_spacetime(michelson, title="The same beams in space and time", ax=right)
right.set_xlim(-2, 2)
right.text(0.15, 0, "compared now", va="center")
right.text(0.15, -4, "emitted together", va="center")
right.text(1.1, -1, "a motif: two\nlinks in a row", va="center")
right.annotate("", (-1.5, 0), (-1.5, -4), arrowprops={"arrowstyle": "<->"})
right.text(-1.6, -2, "span: 4 arm lengths", rotation=90, ha="right", va="center")
save_figure(figure, "concepts.png")
print("wrote overview.png and concepts.png")
