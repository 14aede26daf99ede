# How many broadcasts and bytes does the compact form need to find communities among 1,000 nodes?
topology: {generator: random_geometric, args: {n: 1000, radius: 0.0579}}  # mean degree 10
protocol: {name: influence, compact: true}
observe: {interval: 5}
expect: {converged: true, right_share: {min: 0.99}, sent_per_node: {max: 10}, bytes: {max: 500000}}
