# The analysis data. A column's entry is [label, notes]; Stata takes labels of up to 80 characters.
# A dataset's `from` lists the roles of the source files behind it; without it, it rests on all of them.
columns:
  data: [Kind of data, Present only when the data are simulated.]
  year: [Calendar year, ""]
  quarter: [Calendar quarter, 1 is January to March.]
  origin: [Airport of departure, Three-letter code.]
  dest: [Airport of arrival, Three-letter code.]
  carrier: [Ticketing carrier, "A code, to be read as text: NA is a carrier, not a missing value."]
  passengers: [Passengers in the quarter and direction, "Scaled to the population: ten times DB1B's sample."]
  fare: ["Mean one-way fare, dollars", "Weighted by passengers, in current dollars."]
  market: [Entry market, An airport pair in a quarter. Links to markets.]
  firm: [Number of the airline group, "From 0, in the order of airlines.groups; the group of other carriers is last."]
  airline: [Airline group, As named under `airlines` in config.yaml.]
  direction: [Direction of travel, "0 from airport1 to airport2, 1 the reverse."]
datasets:
  routes:
    label: Non-stop service by carrier, direction and quarter
    from: &tickets [routes, DB1B Market, DB1B Ticket, T-100 Segment]
  previous_routes:
    label: Non-stop service in the quarter before the sample
    from: *tickets
  history:
    label: Quarters with service, by airport pair
    from: [routes, T-100 Segment]
    columns:
      origin: [Airport that is first in the alphabet, Three-letter code.]
      dest: [Airport that is second in the alphabet, Three-letter code.]
      quarters: [Quarters with service in either direction, Within the years of sample.history.]
  airports:
    label: Sample airports by year
    from: [airports, population]
    columns:
      airport: [Airport, Three-letter code.]
      cbsa: [Code of the metropolitan area, Core-based statistical area.]
      metro: [Name of the metropolitan area, As in the population file.]
      population: ["Population of the metropolitan area, persons", ""]
      latitude: ["Latitude, degrees north", ""]
      longitude: ["Longitude, degrees east", Negative in the United States.]
  markets:
    label: "Entry markets: airport pairs by quarter"
    columns:
      market: [Entry market, Numbered from 0.]
      route: [Airport pair, "Numbered from 0, the same in every quarter."]
      airport1: [Airport that is first in the alphabet, Three-letter code.]
      airport2: [Airport that is second in the alphabet, Three-letter code.]
      size: ["Market size, persons", Geometric mean of the two metropolitan populations.]
      distance: ["Distance, statute miles", Geodesic on the WGS 84 ellipsoid.]
  entrants:
    label: Entry decisions by market and airline group
    columns:
      potential: [Potential entrant, "1 if the group serves both airports in the quarter, else 0."]
      entered: [Serves the market, "1 if the group flies it non-stop in either direction, else 0."]
      lagged: [Served the pair in the previous quarter, "1 or 0; present with entry.dynamic."]
      hub_size:
        - Hub size
        - Airports that the group serves from each endpoint, summed over both. With airlines.hubs_exclude_route, the
          route itself is left out here and in presence and activity.
      presence: [Network presence, Hub size over the sum of the group's hub sizes at all airports.]
      activity: [Share of the endpoints' activity, "The group's share of all hub sizes at each endpoint, summed over both."]
  products:
    label: Demand rows by market, direction and airline group
    columns:
      share: [Market share, Passengers over market size.]
      within_share: [Share among the airlines, Of all passengers in this market and direction.]
      outside_share: [Share of the outside good, One less the airlines' shares in this market and direction.]
  product_estimates:
    label: Estimates for each demand row, by estimator
    columns:
      model: [Estimator, "ols, 2sls, heckman, semiparametric, continuous, pooled, or mixture followed by the number of types."]
      own_elasticity: [Own-price elasticity, Missing if the price or nesting coefficient is outside its range.]
      cross_elasticity: [Elasticity of a rival's share to this price, "Missing as own_elasticity is, and for a monopolist."]
      lerner: [Lerner index, "Price less marginal cost, over price. Missing as own_elasticity is."]
      marginal_cost: ["Implied marginal cost, hundreds of dollars", "May be negative. Missing as own_elasticity is."]
      selection_bias: [Fitted selection bias in demand, In units of mean utility; 0 without a correction.]
  entry_payoffs:
    label: Payoffs of potential entrants under the preferred mixture
    columns:
      type: [Latent market type, Numbered from 1.]
      entry_index: [Entry index, Log odds of entry given the type.]
      expected_profit: ["Expected variable profit, hundreds of dollars a quarter", Over both directions.]
      fixed_cost: ["Fixed cost, hundreds of dollars a quarter", Missing if the scale of the entry shock is not identified.]
