# A user's table as analysis data. replication/codebook.yaml explains the layout.
columns:
  market: [Market, As market_ids or the column that model.entry_markets names.]
  product: [Product, As product_ids.]
  firm: [Firm, As firm_ids.]
  market_ids: [Market, ""]
  firm_ids: [Firm, ""]
datasets:
  frame:
    label: The table that is estimated, by market and potential product
    open: true
    columns:
      product_ids: [Product, ""]
      nesting_ids: [Nest, ""]
      clustering_ids: [Cluster of markets, The bootstrap draws these whole.]
      shares: [Market share, Of all consumers; 0 or missing if the product is not offered.]
      prices: ["Price, {price_unit}", Not used if the product is not offered.]
