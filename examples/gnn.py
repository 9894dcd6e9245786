"""Compare a small GNN with and without orbit counts, on a folder in the TUDataset format.

    python examples/gnn.py PATH/NCI1

Each seed splits the graphs 80/10/10. The test accuracy is taken at the best validation epoch.
"""

import argparse
import statistics
from pathlib import Path

import torch
from torch import Tensor, nn
from torch_geometric.data import Data, InMemoryDataset
from torch_geometric.io import read_tu_data
from torch_geometric.loader import DataLoader
from torch_geometric.nn import GIN, global_add_pool

from subcount.pyg import AddCounts

WIDTH = 32


class Classifier(nn.Module):
    """Three GIN layers, a sum over the nodes, and a linear layer."""

    def __init__(self, features: int, classes: int) -> None:
        super().__init__()
        self.layers = GIN(features, WIDTH, 3, norm="batch_norm", jk="cat")
        self.head = nn.Linear(WIDTH, classes)

    def forward(self, batch: Data) -> Tensor:
        """A score for each class and graph."""
        nodes = self.layers(batch.x, batch.edge_index)
        scores: Tensor = self.head(global_add_pool(nodes, batch.batch, batch.num_graphs))
        return scores


def read(folder: Path) -> list[Data]:
    """The graphs, with their node labels as one-hot features."""
    name = next(folder.glob("*_A.txt")).name.removesuffix("_A.txt")
    dataset = InMemoryDataset()
    dataset.data, dataset.slices, _ = read_tu_data(str(folder), name)
    return [
        Data(
            x=torch.ones(one.num_nodes, 1) if one.x is None else one.x,
            edge_index=one.edge_index,
            y=one.y,
        )
        for one in dataset
    ]


def accuracy(graphs: list[Data], seed: int, epochs: int) -> float:
    """Train a classifier, and test it."""
    torch.manual_seed(seed)
    graphs, tenth = [graphs[place] for place in torch.randperm(len(graphs))], len(graphs) // 10
    held_out = [next(iter(DataLoader(graphs[at : at + tenth], tenth))) for at in (0, tenth)]
    model = Classifier(graphs[0].num_features, 1 + max(int(one.y) for one in graphs))
    optimiser, results = torch.optim.Adam(model.parameters(), lr=3e-3), []
    for _ in range(epochs):
        model.train()
        for batch in DataLoader(graphs[2 * tenth :], 64, shuffle=True):
            optimiser.zero_grad()
            torch.autograd.backward(nn.functional.cross_entropy(model(batch), batch.y))
            optimiser.step()
        model.eval()
        with torch.no_grad():
            results.append([float((model(b).argmax(1) == b.y).float().mean()) for b in held_out])
    return max(results, key=lambda pair: pair[0])[1]


def main() -> None:
    """Print the mean and deviation of the accuracy, with and without the counts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", type=int, default=6, help="of the largest graphlet")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--epochs", type=int, default=20)
    arguments = parser.parse_args()
    plain = read(arguments.folder)
    counted = list(map(AddCounts(arguments.size, log=True), plain))
    for name, graphs in [("labels alone", plain), ("with counts", counted)]:
        found = [accuracy(graphs, seed, arguments.epochs) for seed in range(arguments.seeds)]
        print(f"{name}: {statistics.mean(found):.1%} ± {statistics.pstdev(found):.1%}", flush=True)


if __name__ == "__main__":
    main()
