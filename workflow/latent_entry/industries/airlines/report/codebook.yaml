# The airline study's analysis data. replication/codebook.yaml explains the layout.
columns:
  year: [Calendar year, ""]
  quarter: [Calendar quarter, 1 is January to March.]
  origin: [Airport of departure, Three-letter code.]
  dest: [Airport of arrival, Three-letter code.]
  carrier: [Ticketing carrier, "A code, to be read as text: NA is a carrier, not a missing value."]
  passengers: [Passengers in the quarter and direction, "Scaled to the population: a multiple of the survey's sample."]
  fare: ["Mean one-way fare, dollars", "Weighted by passengers, in current dollars."]
  market: [Entry market, An airport pair in a quarter. Links to markets.]
  firm: [Number of the airline group, "From 0, in the order of airlines.groups; the group of other carriers is last."]
  airline: [Airline group, As named under `airlines` in config.yaml.]
  direction: [Direction of travel, "0 from airport1 to airport2, 1 the reverse."]
datasets:
  routes:
    label: Non-stop service by carrier, direction and quarter
    apart_from: &places [airports, population, covariates]
  previous_routes:
    label: Non-stop service in the quarter before the sample
    apart_from: *places
  history:
    label: Quarters with service, by airport pair
    apart_from: *places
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
  frame:
    label: "The table that is estimated, with the covariates"
    open: true
    columns:
      market_ids: [Demand market, One direction of an entry market.]
      firm_ids: [Airline group, As airline.]
      nesting_ids: [Nest, All airlines are in one.]
      shares: [Market share, "Passengers over market size; 0 or missing if the group does not fly."]
      prices: ["Mean one-way fare, hundreds of dollars", Missing if the group does not fly.]
      route: [Airport pair, "Numbered from 0, the same in every quarter."]
      pair: [Airport pair by its airports, The unit that is held out.]
      airport1: [Airport that is first in the alphabet, Three-letter code.]
      airport2: [Airport that is second in the alphabet, Three-letter code.]
      player: [Player in the entry game, "1, or 0 for the group of other carriers."]
      potential: [Potential entrant, As in entrants.]
      size: ["Market size, persons", As in markets.]
      distance: ["Distance, thousands of statute miles", ""]
      distance_sq: [Distance squared, ""]
      hub_size: [Hub size, As in entrants.]
      presence: [Network presence, As in entrants.]
      activity: [Share of the endpoints' activity, As in entrants.]
      intercept: [Constant, Always 1.]
      lagged: [Served the pair in the previous quarter, As in entrants.]
      incumbents: [Share of the players that served the pair in the previous quarter, Present with entry.dynamic.]
