% Where the flow with these drifts comes to rest, or NaN. It takes implicit Euler steps, which lengthen while the flow
% stays nearly linear.
function root = asymq_flow(velocity, point)
  damping = -1;
  scale = 0;
  unit = eye(numel(point));
  for count = 1:400
    scale = max(scale, norm(point, Inf));
    gap = 1e-7 * (scale + (scale == 0));
    here = velocity(point);
    slopes = zeros(size(unit));
    for k = 1:numel(point)
      slopes(:, k) = (velocity(point + gap * unit(:, k)) - here) / gap;
    end
    steepness = norm(slopes(:), Inf);
    if !isfinite(steepness)
      break;
    elseif damping < 0
      damping = 8 * numel(point) * steepness + (steepness == 0);
    end
    slight = 1e-6 * steepness;
    % A step longer than the time in which the flow leaves an unstable zero would lead back to that zero.
    moves = det(damping * unit - slopes) > 0;
    if moves
      step = (damping * unit - slopes) \ here;
      if damping < slight && norm(step, Inf) <= 1e-10 * scale
        root = asymq_pair(point, step);
        return;
      end
      bend = norm(velocity(point + step) - damping * step, Inf);
      moves = bend <= norm(here, Inf) / 5 || norm(step, Inf) <= 1e-7 * scale;
    end
    if moves
      point += step;
      damping *= merge(damping < slight, 1e-10, 0.25);
    else
      damping = max(4 * damping, slight / 1000);
    end
  end
  root = NaN(size(point));
end

function varargout = asymq_rest(drifts, start, known)
  blank = 0;
  for given = [start, known]
    blank = blank + zeros(size(given{1}));
  end
  varargout = repmat({blank}, size(start));
  for place = 1:numel(blank)
    at = @(values) cellfun(@(value) (value + blank)(place), values, "UniformOutput", false);
    constants = at(known);
    root = asymq_flow(@(point) real(drifts(constants{:}, num2cell(point){:})), real([at(start){:}]).');
    for k = 1:numel(start)
      varargout{k}(place) = root(k);
    end
  end
end
