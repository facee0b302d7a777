"""Mathematics with no network: stabilizer codes, local codes and logical circuits."""
