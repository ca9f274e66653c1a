# Does the ranking of features depend on how finely they are clustered?
#   har sweep feature-analysis --grid grids/feature-analysis.yaml -o output/clusters
dataset: [hapt, watch]
windows_per_cluster: [25, 100, 400]
window_lengths_s: [0.5, 1, 2]  # a list parameter, so this is one value
hop_s: 1
