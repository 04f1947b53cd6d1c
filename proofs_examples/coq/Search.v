(** Graph searches. We prove only that [explore] invents no state. That it misses none, and all that [rank] finds,
    is checked where it is used, so a fault here could reject a good certificate but not accept a bad one. *)

From Exactprc Require Export Tables.

Definition targets (row : distribution) : list state := map fst (filter (fun edge => less 0 (snd edge)) row).

(** * Forwards *)

Definition discover (found : list state * table unit) (t : state) : list state * table unit :=
  if has (snd found) t then found else (t :: fst found, put (snd found) t tt).

Fixpoint spread (next : state -> list state) (fuel : nat) (arrivals found : list state)
    (seen : table unit) : list state :=
  match fuel, fold_left discover arrivals ([], seen) with
  | S fuel, ((_ :: _) as fresh, seen) => spread next fuel (flat_map next fresh) (fresh ++ found) seen
  | _, _ => found
  end.

Definition explore (size : N) (next : state -> list state) : list state :=
  spread next (N.to_nat size) [initial] [] empty.

Lemma discover_sound arrivals s : forall found,
  In s (fst (fold_left discover arrivals found)) -> In s arrivals \/ In s (fst found).
Proof.
  induction arrivals as [|t rest IH]; simpl; [tauto|]. intros found [|H]%IH; [tauto|].
  unfold discover in H. destruct has; simpl in H; tauto.
Qed.

Lemma explore_sound (P : state -> Prop) size next :
  P initial -> (forall s t, P s -> In t (next s) -> P t) -> forall s, In s (explore size next) -> P s.
Proof.
  intros start onward.
  enough (general : forall fuel arrivals found seen, (forall s, In s arrivals \/ In s found -> P s) ->
            forall s, In s (spread next fuel arrivals found seen) -> P s).
  { apply general. now intros s [[<-|[]]|[]]. }
  induction fuel as [|fuel IH]; intros arrivals found seen known; cbn [spread]; [auto|].
  pose proof (fun s => discover_sound arrivals s ([], seen)) as new.
  destruct fold_left as [[|t fresh] later]; [auto|].
  assert (forall s, In s (t :: fresh) -> P s) by (intros s [|[]]%new; auto).
  apply IH. intros s. rewrite in_flat_map, in_app_iff. intros [(u & ? & ?)|[]]; eauto.
Qed.

(** * Backwards *)

(** For each state from which runs can end: in how many steps, and by which action. *)
Definition ranking := table (N * nat).

Definition sources (area : list state) (next : state -> list state) : table (list state) :=
  fold_left (fun all s => fold_left (fun all t => put all t (s :: get_or [] all t)) (next s) all) area empty.

(** [way ranked s] is an action by which [s] may join the states that are [ranked] already. *)
Fixpoint layers (before : table (list state)) (way : (state -> bool) -> state -> option nat)
    (fuel : nat) (depth : N) (last : list state) (ranks : ranking) : ranking :=
  let join (found : list state * ranking) s :=
    if has (snd found) s then found else
    match way (has ranks) s with Some a => (s :: fst found, put (snd found) s (depth, a)) | None => found end in
  match fuel, last with
  | S fuel, _ :: _ =>
      let (fresh, more) := fold_left join (flat_map (get_or [] before) last) ([], ranks) in
      layers before way fuel (N.succ depth) fresh more
  | _, _ => ranks
  end.

Definition rank (area : list state) (ends : state -> bool) (next : state -> list state)
    (way : (state -> bool) -> state -> option nat) : ranking :=
  let (last, inner) := partition ends area in
  layers (sources inner next) way (length area) 1 last (fold_left (fun all s => put all s (0%N, O)) last empty).
