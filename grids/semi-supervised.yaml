# Do longer windows make up for scarce labels, and how much does the seed matter?
#   har sweep semi-supervised --grid grids/semi-supervised.yaml -o output/windows
dataset: watch
window_s: [0.5, 1, 2]
seed: [0, 1]
label_shares: [0.8, 0.05]
