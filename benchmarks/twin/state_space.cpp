// The default state-space model by age, as a negative log density for TMB. Indices count from 0, and -1 means none.
#include <TMB.hpp>

// Of a stationary AR(1) series with this s.d. and correlation.
template <class Type>
Type autocorrelated(const vector<Type> &x, Type sd, Type rho) {
  Type cost = -dnorm(x(0), Type(0), sd, true), step_sd = sd * sqrt(1 - rho * rho);
  for (int i = 1; i < x.size(); i++) cost -= dnorm(x(i), rho * x(i - 1), step_sd, true);
  return cost;
}

template <class Type>
Type objective_function<Type>::operator()() {
  // By (year, age). The last year is the one after the last catch.
  DATA_MATRIX(m);
  DATA_MATRIX(spawning_weight);
  DATA_MATRIX(f_before_spawning);
  DATA_MATRIX(m_before_spawning);
  DATA_IVECTOR(walk_of_age);
  DATA_INTEGER(lag);
  // By observation: a catch at age where `q_of` is -1, or else a survey of numbers at the ages from `low` below `high`.
  DATA_VECTOR(observed);
  DATA_VECTOR(timing);
  DATA_IVECTOR(year);
  DATA_IVECTOR(low);
  DATA_IVECTOR(high);
  DATA_IVECTOR(q_of);
  DATA_IVECTOR(sd_of);
  // Normal priors, as a mean and an s.d.
  DATA_MATRIX(variance_prior);
  DATA_VECTOR(bend_prior);
  DATA_SCALAR(link_sd);

  PARAMETER_MATRIX(log_n);
  PARAMETER_MATRIX(log_f);
  PARAMETER_VECTOR(log_q);
  PARAMETER_VECTOR(log_curve);
  // Logs of s.d.s and log odds of correlations: the observations' s.d.s, and then the five below.
  PARAMETER_VECTOR(variances);

  int years = log_n.rows(), ages = log_n.cols(), last = ages - 1, process = variances.size() - 5;
  vector<Type> sd = exp(variances);
  Type f_sd = sd(process), f_rho = invlogit(variances(process + 1)), survival_sd = sd(process + 2);
  Type recruitment_sd = sd(process + 3), recruitment_rho = invlogit(variances(process + 4));

  matrix<Type> f(years, ages), z(years, ages);
  vector<Type> log_ssb(years);
  for (int t = 0; t < years; t++) {
    Type ssb = 0;
    for (int a = 0; a < ages; a++) {
      f(t, a) = exp(log_f(std::min(t, years - 2), walk_of_age(a)));
      z(t, a) = f(t, a) + m(t, a);
      ssb += spawning_weight(t, a) *
             exp(log_n(t, a) - f_before_spawning(t, a) * f(t, a) - m_before_spawning(t, a) * m(t, a));
    }
    log_ssb(t) = log(ssb);
  }

  Type cost = -dnorm(log_curve(1), bend_prior(0), bend_prior(1), true);
  for (int k = 0; k < variances.size(); k++)
    cost -= dnorm(variances(k), variance_prior(k, 0), variance_prior(k, 1), true);
  for (int a = 1; a < ages; a++) cost -= dnorm(log_n(0, a), log_n(0, a - 1), link_sd, true);
  for (int t = 1; t <= lag; t++) cost -= dnorm(log_n(t, 0), log_n(t - 1, 0), link_sd, true);

  for (int t = 1; t < years - 1; t++) {
    vector<Type> steps = log_f.row(t) - log_f.row(t - 1);
    cost += autocorrelated(steps, f_sd, f_rho);
  }
  for (int t = 1; t < years; t++)
    for (int a = 1; a < ages; a++) {
      Type alive = log_n(t - 1, a - 1) - z(t - 1, a - 1);
      if (a == last) alive = log(exp(alive) + exp(log_n(t - 1, a) - z(t - 1, a)));
      cost -= dnorm(log_n(t, a), alive, survival_sd, true);
    }
  vector<Type> deviations(years - lag);
  for (int t = 0; t < years - lag; t++)
    deviations(t) = log_n(t + lag, 0) - log_curve(0) - log_ssb(t) + log(1 + exp(log_curve(1) + log_ssb(t)));
  cost += autocorrelated(deviations, recruitment_sd, recruitment_rho);

  for (int i = 0; i < observed.size(); i++) {
    int t = year(i), a = low(i);
    Type expected = log_n(t, a);
    if (q_of(i) < 0) {
      expected += log(f(t, a) / z(t, a) * (1 - exp(-z(t, a))));
    } else {
      expected -= timing(i) * z(t, a);
      for (a++; a < high(i); a++) expected = logspace_add(expected, log_n(t, a) - timing(i) * z(t, a));
      expected += log_q(q_of(i));
    }
    cost -= dnorm(observed(i), expected, sd(sd_of(i)), true);
  }

  ADREPORT(log_ssb);
  return cost;
}
