% Next to the capacity a formula cancels, so it is evaluated in pairs of doubles, which hold 32 digits.
% A pair is stored as a complex number: the value, and what is too small to change it.

function x = asymq_input(x)
  x = double(x);
end

function z = asymq_pair(value, rest)
  total = value + rest;
  z = complex(total, rest - (total - value));
end

function z = asymq_sum(z, varargin)
  for term = varargin
    total = real(z) + real(term{1});
    part = total - real(z);
    z = asymq_pair(total, (real(z) - (total - part)) + (real(term{1}) - part) + imag(z) + imag(term{1}));
  end
end

function [high, low] = asymq_halves(x)
  scaled = 134217729 * x;
  high = scaled - (scaled - x);
  low = x - high;
end

function z = asymq_product(z, varargin)
  for factor = varargin
    y = factor{1};
    product = real(z) .* real(y);
    [a, b] = asymq_halves(real(z));
    [c, d] = asymq_halves(real(y));
    rest = a .* c - product + a .* d + b .* c + b .* d + real(z) .* imag(y) + imag(z) .* real(y);
    z = asymq_pair(product, rest);
  end
end

function z = asymq_power(base, exponent)
  if exponent < 0
    guess = 1 ./ real(base);
    base = asymq_pair(guess, real(asymq_sum(1, -asymq_product(base, guess))) .* guess);
  end
  z = asymq_product(repmat({base}, 1, abs(exponent)){:});
end

function z = asymq_sqrt(square)
  root = realsqrt(max(real(square), 0)) + 0 ./ (real(square) >= 0);
  z = asymq_pair(root, real(asymq_sum(square, -asymq_product(root, root))) ./ (2 * max(root, realmin)));
end

function z = asymq_horner(x, varargin)
  z = varargin{end};
  for coefficient = varargin(end - 1:-1:1)
    z = asymq_sum(asymq_product(z, x), coefficient{1});
  end
end

function z = asymq_call(name, varargin)
  z = double(builtin(name, cellfun(@real, varargin, "UniformOutput", false){:}));
end

function z = asymq_where(test, yes, no)
  blank = zeros(size(test + yes + no));
  z = merge(test + blank != 0, yes + blank, no + blank);
end

% exp, erfc and their like are good to a double only. nudged is z after each was disturbed by about 2^-40.
function z = asymq_checked(name, z, nudged)
  growth = max(abs(real(nudged(:)) - real(z(:))) ./ abs(real(z(:)))) * 2^40;
  if growth > 1e4
    lost = merge(growth > 1e11, 16, round(log10(growth)));
    warning("asymq:cancellation", "%s: cancellation may have cost %d of 16 digits", name, lost);
  end
end

function value = asymq_result(z, varargin)
  value = real(z);
  for holds = varargin
    if !all(holds{1}(:))
      warning("asymq:assumptions", "NaN where the assumptions fail");
      value = asymq_where(holds{1}, value, NaN);
    end
  end
end
