$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  phrase: {type: [string, "null"], minLength: 1, maxLength: 200}
  noun:
    description: a word, or its singular and plural as in [premium, premia]
    anyOf:
      - {type: [string, "null"], minLength: 1, maxLength: 40}
      - {type: array, items: {$ref: "#/$defs/label"}, minItems: 2, maxItems: 2}
  count: {type: integer, minimum: 1}
  path: {type: [string, "null"], minLength: 1}
  folder:
    type: string
    pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
    description: letters, digits, '_', '.' and '-', starting with a letter or digit
  quarter: {type: string, pattern: "^[0-9]{4}Q[1-4]$", description: a quarter such as 2012Q1}
  year: {type: integer, minimum: 1900, maximum: 2200}
  address: {type: string, pattern: "^https?://", description: an http or https address}
  carrier:
    type: string
    pattern: "^[A-Z0-9]{2,3}$"
    description: a carrier code in capitals, in quotes if it is all digits
  label: {type: string, minLength: 1, maxLength: 40}
  # A name that a table may give as a number.
  numbered: {type: [string, "null"], minLength: 1, maxLength: 200}
  labels: {type: array, items: {$ref: "#/$defs/numbered"}, description: "a list of names, as in [AA, US]"}
  column: {type: [string, "null"], minLength: 1, description: the name of a column}
  panel:
    type: [array, "null"]
    minItems: 2
    maxItems: 2
    items: {type: string, minLength: 1}
    description: "the columns of place and period, as in [town, year]"
  later_quarter: {type: [string, "null"], pattern: "^[0-9]{4}Q[1-4]$", description: a quarter such as 2014Q1}
  cost_changes:
    type: object
    description: "a share of the cost for each name, as in {AA: -0.1}"
    propertyNames: {$ref: "#/$defs/numbered"}
    additionalProperties: {type: number, minimum: -1, maximum: 100, description: "a share of the cost, such as -0.1 for a saving of 10%"}
  formula: {type: [string, "null"], pattern: "\\S", maxLength: 2000, description: a formula of up to 2000 characters}
type: object
additionalProperties: false
properties:
  source: {enum: [simulated, bts, routes, lawford, frame]}
  name:
    type: [string, "null"]
    pattern: "^(?!(raw|reference)$)[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
    description: letters, digits, '_', '.' and '-', and neither 'raw' nor 'reference'
  seed: {type: integer, minimum: 0}
  estimators:
    type: [array, "null"]
    items: {type: string}
    description: "a list of corrections, as in [combined]"
  inputs:
    type: object
    additionalProperties: false
    properties:
      raw: {type: string, minLength: 1}
      frame: {$ref: "#/$defs/path"}
      routes: {$ref: "#/$defs/path"}
      population: {type: [string, array, "null"], minLength: 1, minItems: 1, items: {type: string}}
      airports: {$ref: "#/$defs/path"}
      covariates: {type: array, items: {type: string, minLength: 1}}
  sample:
    type: object
    additionalProperties: false
    properties:
      first_quarter: {$ref: "#/$defs/quarter"}
      last_quarter: {$ref: "#/$defs/quarter"}
      metros: {type: integer, minimum: 2}
      one_direction: {enum: [keep, split, copy]}
      history:
        type: object
        additionalProperties: false
        properties:
          first_year: {$ref: "#/$defs/year"}
          last_year: {$ref: "#/$defs/year"}
          min_quarters: {$ref: "#/$defs/count"}
  tickets:
    type: object
    additionalProperties: false
    properties:
      min_fare: {type: number, minimum: 0}
      trim: {type: number, minimum: 0, exclusiveMaximum: 0.5}
      min_passengers: {type: number, minimum: 0}
      min_departures: {type: number, minimum: 0}
      min_operator_share: {type: number, minimum: 0, maximum: 0.5}
      mainline_carriers:
        type: array
        items:
          type: string
          pattern: "^[A-Z0-9]{2,3}$"
          description: a carrier code in capitals, in quotes if it is all digits
  airlines:
    type: object
    additionalProperties: false
    properties:
      groups:
        type: [array, string]
        pattern: "^auto$"
        description: "auto, or a list of 2 to 12 groups such as {name: AA, carriers: [AA]}"
        minItems: 2
        maxItems: 12
        items:
          type: object
          additionalProperties: false
          required: [name, carriers]
          properties:
            name: {$ref: "#/$defs/label"}
            carriers:
              type: array
              minItems: 1
              items: {$ref: "#/$defs/carrier"}
      others: {$ref: "#/$defs/label"}
      count_as: {type: object, propertyNames: {$ref: "#/$defs/carrier"}, additionalProperties: {$ref: "#/$defs/carrier"}}
      hubs_exclude_route: {type: boolean}
  model:
    type: object
    additionalProperties: false
    properties:
      demand: {$ref: "#/$defs/formula"}
      instruments: {$ref: "#/$defs/formula"}
      entry: {$ref: "#/$defs/formula"}
      costs: {$ref: "#/$defs/formula"}
      fixed_costs: {$ref: "#/$defs/formula"}
      profit_instruments: {$ref: "#/$defs/formula"}
      fixed_effects: {$ref: "#/$defs/formula"}
      entry_effects: {$ref: "#/$defs/formula"}
      state: {$ref: "#/$defs/formula"}
      type_terms: {$ref: "#/$defs/formula"}
      shifter: {$ref: "#/$defs/column"}
      market_size: {$ref: "#/$defs/column"}
      clusters: {$ref: "#/$defs/column"}
      entry_markets: {$ref: "#/$defs/column"}
      players: {$ref: "#/$defs/column"}
      potential: {$ref: "#/$defs/column"}
      groups: {$ref: "#/$defs/numbered"}
      panel: {$ref: "#/$defs/panel"}
      form: {enum: [unit, expenditure], description: unit or expenditure}
      budget: {type: [number, "null"], exclusiveMinimum: 0, description: "a positive number, in the unit of prices"}
      calibration:
        type: [object, "null"]
        additionalProperties: false
        description: "{price_coefficient: -1.2}, {margin: 0.4, firm: WN} or {market_elasticity: -1.5}"
        properties:
          price_coefficient: {type: [number, "null"]}
          margin: {type: [number, "null"], exclusiveMinimum: 0, exclusiveMaximum: 1, description: a share of the price such as 0.4}
          market_elasticity: {type: [number, "null"], exclusiveMaximum: 0, description: a negative number}
          firm: {$ref: "#/$defs/numbered"}
      keep_scale: {type: boolean}
  entry:
    type: object
    additionalProperties: false
    properties:
      types: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 2, maximum: 8}}
      preferred: {type: [integer, "null"]}
      ridge: {type: number, minimum: 0}
      degree: {type: integer, minimum: 1, maximum: 2}
      type_intercepts: {type: boolean}
      dynamic: {type: boolean}
      pooled:
        type: object
        additionalProperties: false
        properties:
          types:
            type: [integer, array, "null"]
            minimum: 1
            maximum: 8
            minItems: 1
            items: {type: integer, minimum: 1, maximum: 8}
          common: {type: [number, "null"], exclusiveMinimum: 0}
          deviation: {type: [number, "null"], exclusiveMinimum: 0}
          folds: {type: integer, minimum: 2, maximum: 20}
      search:
        type: object
        additionalProperties: false
        properties:
          method: {enum: [evolution, paper]}
          effort: {type: number, exclusiveMinimum: 0, maximum: 1000}
          jobs: {type: [integer, "null"], minimum: 1, maximum: 256}
          starts: {type: [integer, "null"], minimum: 1}
          hops: {type: integer, minimum: 0}
          compiled: {type: boolean}
  bootstrap:
    type: object
    additionalProperties: false
    properties:
      replications: {type: integer, minimum: 10, maximum: 100000}
      cluster: {enum: [market, route]}
      first_step: {enum: [linearised, refit]}
      information: {enum: [outer_product, hessian]}
      draws_per_job: {$ref: "#/$defs/count"}
      entry_cost_draws: {type: integer, minimum: 0, maximum: 10000}
  entry_costs:
    type: object
    additionalProperties: false
    properties:
      form: {enum: [auto, proportional, additive, legacy]}
      model: {enum: [combined, pooled]}
  merger:
    type: object
    additionalProperties: false
    properties:
      airlines: {$ref: "#/$defs/labels"}
      firms: {$ref: "#/$defs/labels"}
      marginal_costs: {$ref: "#/$defs/cost_changes"}
      fixed_costs: {$ref: "#/$defs/cost_changes"}
      remove: {$ref: "#/$defs/labels"}
      divest:
        type: object
        additionalProperties: false
        properties:
          products: {$ref: "#/$defs/labels"}
          markets:
            type: object
            description: "columns of the frame with lists of their values, as in {pair: [BOS-DCA]}"
            additionalProperties: {$ref: "#/$defs/labels"}
          buyer: {$ref: "#/$defs/numbered"}
      models: {type: array, minItems: 1, uniqueItems: true, items: {enum: [combined, pooled, 2sls]}}
      baseline: {enum: [observed, model]}
      after:
        type: object
        additionalProperties: false
        properties:
          first_quarter: {$ref: "#/$defs/later_quarter"}
          last_quarter: {$ref: "#/$defs/later_quarter"}
      draws: {type: integer, minimum: 0, maximum: 10000}
      draws_per_job: {$ref: "#/$defs/count"}
  backtest:
    type: object
    additionalProperties: false
    properties:
      horizon: {$ref: "#/$defs/count"}
      min_quantity: {type: [number, "null"], minimum: 0}
      panel: {$ref: "#/$defs/panel"}
      shifters: {$ref: "#/$defs/formula"}
      parents: {$ref: "#/$defs/column"}
  downloads:
    type: object
    additionalProperties: false
    properties:
      db1b: {$ref: "#/$defs/address"}
      db1c: {$ref: "#/$defs/address"}
      db1c_issues:
        type: object
        propertyNames: {pattern: "^20\\d\\dM(0[1-9]|1[0-2])$", description: a month such as 2025M07}
        additionalProperties: {type: string, pattern: "^\\d\\d[A-Z]{3}20\\d\\d$", description: a date such as 18SEP2026}
      t100: {$ref: "#/$defs/address"}
      acs: {$ref: "#/$defs/address"}
      estimates: {$ref: "#/$defs/address"}
      counties: {$ref: "#/$defs/address"}
      lawford: {$ref: "#/$defs/address"}
      latest_estimates: {type: integer, minimum: 2019, maximum: 2040}
      population: {enum: [auto, acs, estimates]}
      checksums: {$ref: "#/$defs/path"}
      concurrent: {type: integer, minimum: 1, maximum: 8}
      timeout: {type: number, exclusiveMinimum: 0}
      retries: {type: integer, minimum: 0, maximum: 20}
      backoff: {type: number, minimum: 0}
  simulation:
    type: object
    additionalProperties: false
    properties:
      industry: {enum: [two_types, three_types]}
      pairs: {type: [integer, "null"], minimum: 20}
  montecarlo:
    type: object
    additionalProperties: false
    properties:
      replications: {type: integer, minimum: 2}
      markets: {type: integer, minimum: 200}
      bootstrap: {type: integer, minimum: 10}
      refitted: {$ref: "#/$defs/count"}
      replications_per_job: {$ref: "#/$defs/count"}
  extensions:
    type: object
    additionalProperties: false
    properties:
      replications: {type: integer, minimum: 2}
      markets:
        type: object
        additionalProperties: false
        properties:
          random_coefficients: {type: integer, minimum: 100}
          multi_product: {type: integer, minimum: 100}
          dynamic: {type: integer, minimum: 100}
          many_products: {type: integer, minimum: 100}
      bootstrap: {type: integer, minimum: 10}
      replications_per_job: {$ref: "#/$defs/count"}
  robustness:
    type: object
    additionalProperties: false
    properties:
      variants:
        type: array
        items:
          type: object
          additionalProperties: false
          required: [name, changes]
          properties:
            name: {$ref: "#/$defs/folder"}
            label: {$ref: "#/$defs/label"}
            changes:
              type: object
              additionalProperties: false
              properties:
                airlines: {$ref: "#/properties/airlines"}
                model: {$ref: "#/properties/model"}
                entry: {$ref: "#/properties/entry"}
  words:
    type: object
    additionalProperties: false
    properties:
      subject: {$ref: "#/$defs/phrase"}
      title: {$ref: "#/$defs/phrase"}
      market: {$ref: "#/$defs/noun"}
      firm: {$ref: "#/$defs/noun"}
      product: {$ref: "#/$defs/noun"}
      price: {$ref: "#/$defs/noun"}
      cluster: {$ref: "#/$defs/noun"}
      quantity: {$ref: "#/$defs/phrase"}
      currency: {$ref: "#/$defs/phrase"}
      period: {$ref: "#/$defs/phrase"}
      terms: {type: object, additionalProperties: {type: string, minLength: 1, maxLength: 80}}
      names: {type: object, additionalProperties: {$ref: "#/$defs/label"}}
      simulated: {type: boolean}
  package:
    type: object
    additionalProperties: false
    properties:
      include_user_data: {type: boolean}
      include_public_data: {type: boolean}
      data_citations:
        type: array
        items:
          type: object
          additionalProperties: false
          required: [author, year, title]
          properties:
            author: {type: string, minLength: 1}
            year: {type: [integer, string]}
            title: {type: string, minLength: 1}
            publisher: {type: string}
            address: {type: string}
      certify:
        type: object
        additionalProperties: false
        properties:
          access: {type: boolean}
          redistribution: {type: boolean}
      data_statement: {type: [string, "null"], minLength: 1}
      tolerance:
        type: object
        additionalProperties: false
        properties:
          relative: {type: number, minimum: 0, exclusiveMaximum: 1}
          absolute: {type: number, minimum: 0}
