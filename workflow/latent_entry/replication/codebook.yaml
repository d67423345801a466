# The analysis data that every industry has. An industry's own codebook adds datasets and columns in the same layout.
#
# A column's entry is [label, notes], where {price_unit} and {profit_unit} stand for the industry's units.
# A dataset rests on all source files, unless it lists the roles that it is built `from`, or `apart_from`.
# One that is `open` may hold columns of the user's, which take their labels from words.terms.
columns:
  data: [Kind of data, Present only when the data are simulated.]
  kind_of_data: [Kind of data, Present only when the data are simulated.]
datasets:
  product_estimates:
    label: Estimates for each demand row, by estimator
    columns:
      model: [Estimator, "As in demand.csv. The number after mixture is its number of types."]
      own_elasticity: [Own-price elasticity, Missing if the price or nesting coefficient is outside its range.]
      cross_elasticity: [Elasticity of a rival's share to this price, "Missing as own_elasticity is, and for a monopolist."]
      lerner: [Lerner index, "Price less marginal cost, over price. Missing as own_elasticity is."]
      marginal_cost: ["Implied marginal cost, {price_unit}", "May be negative. Missing as own_elasticity is."]
      selection_bias: [Fitted selection bias in demand, In units of mean utility; 0 without a correction.]
  entry_payoffs:
    label: Payoffs of potential entrants under the preferred mixture
    columns:
      type: [Latent market type, Numbered from 1.]
      portfolio: [Products offered together, Present for firms with several products.]
      entry_index: [Entry index, Log odds of entry given the type.]
      expected_profit: ["Expected variable profit, {profit_unit}", Over all that the entry decision covers.]
      fixed_cost: ["Fixed cost, {profit_unit}", Missing if the scale of the entry shock is not identified.]
